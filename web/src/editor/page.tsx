import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { useResource } from "../api/hooks";
import type { WholeSweep } from "../api/types";
import { useTitle } from "../route";
import { planOf } from "../sweep/source";
import { Pending } from "../ui/notices";
import type { Catalog, Example } from "./catalog";
import { draftOf, keptDraft, type Draft } from "./draft";
import { Editor } from "./editor";
import { parseDocument, parseValue, type Members } from "./job-document";

/** The page opens on an engineer's question: does this aircraft meet its requirements? */
const firstExample = "cyclone-step";

/** Starts from the job named by `from`, the sweep named by `sweep`, or an example. */
export function EditorPage({ query }: { query: URLSearchParams }): JSX.Element {
  const [kept] = useState(keptDraft);
  const sweepId = kept ? null : query.get("sweep");
  const sweep = useResource<WholeSweep>(sweepId && `v1/sweeps/${encodeURIComponent(sweepId)}`);
  const from = kept ? null : (sweep.data?.points[0]?.id ?? query.get("from"));
  const file = query.get("file");
  const document = file ? `file?name=${encodeURIComponent(file)}` : "job";
  const catalog = useResource<Catalog>("v1/models");
  const examples = useResource<Example[]>("v1/examples", 0, parseValue);
  const source = useResource<Members>(
    from && `v1/jobs/${encodeURIComponent(from)}/${document}`,
    0,
    parseDocument,
  );
  useTitle("New proof");
  if (!catalog.data || !examples.data)
    return <Pending error={catalog.error ?? examples.error} what="list of models" />;
  if (sweepId && !sweep.data) return <Pending error={sweep.error} what="sweep" />;
  if (from && !source.data) return <Pending error={source.error} what="job" />;

  const task = (["sweep", "tune", "clear"] as const).find((each) => each === query.get("task")) ?? "proof";
  const wanted = query.get("example") ?? firstExample;
  const example = examples.data.find(({ id }) => id === wanted) ?? examples.data[0];
  const fresh = (): Draft => {
    if (!source.data) return draftOf(example?.job ?? {}, example?.id ?? null, task);
    if (!sweep.data) {
      const draft = draftOf(source.data, null, task);
      return task === "proof" ? draft : { ...draft, task };
    }
    return draftOf({ ...source.data, name: sweep.data.name }, null, "sweep", planOf(sweep.data));
  };
  return (
    <>
      <header>
        <h1>Does the loop recover, and how well?</h1>
        <p class="muted">
          Pick an example, fill in a model, or drop a job, airframe, network or MATLAB file. You get what is
          proved for every uncertain value, where it fails, and a certificate that anyone can check.
        </p>
      </header>
      <Editor initial={kept ?? fresh()} catalog={catalog.data} examples={examples.data} />
    </>
  );
}
