import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { useResource } from "../api/hooks";
import { useTitle } from "../route";
import { Pending } from "../ui/notices";
import type { Catalog, Example } from "./catalog";
import { draftOf, keptDraft } from "./draft";
import { Editor } from "./editor";
import { parseDocument, parseValue, type Members } from "./job-document";

/** Starts from the job named by `from`, else from the first example. */
export function EditorPage({ query }: { query: URLSearchParams }): JSX.Element {
  const [kept] = useState(keptDraft);
  const from = kept ? null : query.get("from");
  const catalog = useResource<Catalog>("v1/models");
  const examples = useResource<Example[]>("v1/examples", 0, parseValue);
  const source = useResource<Members>(from && `v1/jobs/${encodeURIComponent(from)}/job`, 0, parseDocument);
  useTitle("New proof");
  if (!catalog.data || !examples.data)
    return <Pending error={catalog.error ?? examples.error} what="list of models" />;
  if (from && !source.data) return <Pending error={source.error} what="job" />;

  const task = query.get("task") === "sweep" ? "sweep" : "proof";
  const first = examples.data[0];
  const initial =
    kept ??
    (source.data ? draftOf(source.data, null, task) : draftOf(first?.job ?? {}, first?.id ?? null, task));
  return (
    <>
      <header>
        <h1>Prove a saturated loop stable</h1>
        <p class="muted">
          Pick an example, fill in a model or drop a job file. You get the states from which the loop is
          certain to recover, with a certificate that anyone can check.
        </p>
      </header>
      <Editor initial={initial} catalog={catalog.data} examples={examples.data} />
    </>
  );
}
