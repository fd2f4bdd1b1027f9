import type { JSX } from "preact";
import { useId, useMemo, useRef, useState } from "preact/hooks";

import { asApiError, ApiError, useConnection } from "../api/connection";
import { useAction } from "../api/hooks";
import { go } from "../route";
import { FileButton, Segments } from "../ui/controls";
import { CommandDialog, type Commands } from "../ui/copy-command";
import { modelOf, variablesOf, type Catalog, type Example } from "./catalog";
import { draftOf, finalJob, keepDraft, readJob, useKeptDraft, withJob, type Draft } from "./draft";
import { useDrop } from "./drop";
import { FormContext, type Form } from "./entry";
import { ErrorsContext, fieldErrorsOf } from "./errors";
import { ImportDialog, ImportNotes, type Imported } from "./import";
import { kindOf, type Picked } from "./import-files";
import { print, withValue, type Members } from "./job-document";
import { JobForm } from "./job-form";
import { Library } from "./library";
import { MovedController } from "./moved-controller";
import { blankPlan, commandsFor, requestFor, uploadOf } from "./submission";
import { SubmitBar } from "./submit-bar";
import { TaskForm } from "./task-form";
import { useValidation } from "./validation";

interface Props {
  initial: Draft;
  catalog: Catalog;
  examples: Example[];
}

export function Editor({ initial, catalog: { models, methods }, examples }: Props): JSX.Element {
  const { api } = useConnection();
  const [draft, setDraft] = useState(initial);
  /** Counts the jobs loaded into the form, and holds the edited draft that the last one replaced. */
  const [loaded, setLoaded] = useState<{ count: number; replaced?: Draft }>({ count: 0 });
  const [commands, setCommands] = useState<Commands | null>(null);
  const [importing, setImporting] = useState<Picked | null>(null);
  const [imported, setImported] = useState<Imported | null>(null);
  const sent = useRef({ body: "", key: "" });
  const action = useAction();
  const formId = useId();
  const printed = useMemo(() => print(draft.job), [draft.job]);
  const validation = useValidation(draft.text ?? printed, loaded.count, draft.origin !== null);
  useKeptDraft(draft);

  const change = (next: (last: Draft) => Partial<Draft>): void => {
    action.clear();
    setDraft((last) => ({ ...last, ...next(last) }));
  };
  const replace = (next: Draft): void => {
    setLoaded({
      count: loaded.count + 1,
      replaced: draft.origin === null && next !== loaded.replaced ? draft : undefined,
    });
    setImported(null);
    change(() => next);
  };
  const load = (job: Members, origin: string | null): void =>
    replace(draftOf(job, origin, draft.task, { ...draft.sweep, vary: blankPlan.vary }));
  const openTable = (file: File): void =>
    action.run(() =>
      uploadOf(file).then((table) => change(({ sweep }) => ({ task: "sweep", sweep: { ...sweep, table } }))),
    );
  const openJob = (file: File): void =>
    action.run(async () => {
      const kind = await kindOf(file);
      setImporting(kind && { file, kind });
      if (kind) return;
      await readJob(api, file).then(
        (job) => load(job, null),
        (error: unknown) =>
          Promise.reject(new ApiError(400, `Could not read ${file.name}: ${asApiError(error).message}`)),
      );
    });
  const hovering = useDrop((file) => {
    void kindOf(file).then((kind) =>
      !kind && /\.[ct]sv$/i.test(file.name) ? openTable(file) : openJob(file),
    );
  });

  const show = (view: "form" | "file"): void => {
    const { text } = draft;
    if (view === "file") change(() => ({ text: printed }));
    else if (text !== null)
      action.run(() => readJob(api, text).then((job) => change((last) => withJob(last, job))));
  };
  const sweep = draft.task === "sweep" ? draft.sweep : null;
  const submit = (event: Event): void => {
    event.preventDefault();
    action.run(async () => {
      const { collection, body } = requestFor(await finalJob(api, draft), sweep);
      // A second try after a lost reply must not queue the work twice.
      if (body !== sent.current.body)
        sent.current = { body, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
      const headers = { "Content-Type": "application/json", "Idempotency-Key": sent.current.key };
      const { id } = await api.json<{ id: string }>(`v1/${collection}`, { method: "POST", headers, body });
      keepDraft(draft);
      go(`${collection}/${id}`);
    });
  };

  const error = action.error ?? validation.error;
  const form: Form = {
    job: draft.job,
    set: (path, value) => change(({ job }) => ({ origin: null, job: withValue(job, path, value) })),
  };
  const model = modelOf(draft.job, models);
  const { replaced } = loaded;
  return (
    <div class={hovering ? "editor dropping" : "editor"}>
      <ErrorsContext.Provider value={fieldErrorsOf(error)}>
        <div class="side">
          {" "}
          <Library examples={examples} models={models} origin={draft.origin} onPick={load} />
          <SubmitBar
            form={formId}
            task={draft.task}
            busy={action.busy}
            error={error}
            onCopy={() =>
              action.run(async () => setCommands(await commandsFor(api, await finalJob(api, draft), sweep)))
            }
          >
            {draft.text === null && (
              <FormContext.Provider key={loaded.count} value={form}>
                <MovedController defaults={validation.controller_defaults} />
              </FormContext.Provider>
            )}
          </SubmitBar>
        </div>{" "}
        <form id={formId} class="stack" onSubmit={submit}>
          <div class="row">
            <Segments
              label="What to find"
              value={draft.task}
              options={[
                ["proof", "One proof"],
                ["margin", "Margin"],
                ["clear", "Clearance"],
                ["tune", "Find gains"],
                ["sweep", "Sweep"],
              ]}
              onChange={(task) => change(() => ({ task }))}
            />
            <span class="push">
              {replaced && (
                <button type="button" class="link" onClick={() => replace(replaced)}>
                  Bring back my edits
                </button>
              )}
            </span>
            <Segments
              label="Edit as"
              value={draft.text === null ? "form" : "file"}
              options={[
                ["form", "Form"],
                ["file", "Job file"],
              ]}
              onChange={show}
            />
            <FileButton label="Open a file" onFile={openJob} />
          </div>
          {imported && <ImportNotes imported={imported} onClose={() => setImported(null)} />}
          <TaskForm
            draft={draft}
            variables={variablesOf(draft.job, model)}
            onChange={(next) => change(() => next)}
            onTable={openTable}
          />
          {draft.text === null ? (
            <FormContext.Provider key={loaded.count} value={form}>
              <JobForm model={model} methods={methods} validation={validation} />
            </FormContext.Provider>
          ) : (
            <label class="card">
              <span class="muted small">
                The job as JSON or YAML. You can also drop a file anywhere on this page.
              </span>
              <textarea
                class="code"
                rows={24}
                wrap="off"
                spellcheck={false}
                aria-invalid={validation.error !== undefined}
                value={draft.text}
                onInput={({ currentTarget: { value } }) => change(() => ({ origin: null, text: value }))}
              />
            </label>
          )}
        </form>
      </ErrorsContext.Provider>
      {importing && (
        <ImportDialog
          key={importing.file.name}
          first={importing}
          current={() => finalJob(api, { ...draft, task: "proof" })}
          onImported={(job, notes) => {
            load(job, null);
            setImported(notes);
            setImporting(null);
          }}
          onClose={() => setImporting(null)}
        />
      )}
      {commands && <CommandDialog commands={commands} onClose={() => setCommands(null)} />}
    </div>
  );
}
