// The dialog that makes a job of other files, and the importer's notes on it.

import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { ApiError, asApiError, useConnection } from "../api/connection";
import { useAction } from "../api/hooks";
import { Check, Dialog, FileButton, IconButton, named, Select } from "../ui/controls";
import { ErrorNotice } from "../ui/notices";
import { filesRequest, isLog, kindOf, largestLog, type Picked } from "./import-files";
import { inDialogWords, labels, typedOptions } from "./import-words";
import { isMembers, parseDocument, print, textOf, type Members } from "./job-document";

export interface Imported {
  name: string;
  /** What the importer read, assumed and left out, by heading. */
  notes: Record<string, string[]>;
  /** The fit to a flight log, as SVG. */
  plot: string;
}

interface Props {
  first: Picked;
  /** The job in the form, which a network goes into. */
  current: () => Promise<Members>;
  onImported: (job: Members, imported: Imported) => void;
  onClose: () => void;
}

function FileList({
  files,
  onChange,
}: {
  files: Picked[];
  onChange: (files: Picked[]) => void;
}): JSX.Element {
  const add = (file: File): void =>
    void kindOf(file).then((kind) => onChange([...files, { file, kind: kind ?? "settings" }]));
  return (
    <div class="stack">
      <ul class="notes" aria-label="Files">
        {files.map((picked, index) => (
          <li key={index}>
            {picked.file.name}
            {isLog(picked) &&
              picked.file.size > largestLog &&
              `, of which the first ${largestLog / 1e6} MB are read`}{" "}
            {index > 0 && (
              <button
                type="button"
                class="link"
                onClick={() => onChange(files.filter((other) => other !== picked))}
              >
                Remove
              </button>
            )}
          </li>
        ))}
      </ul>
      <div class="row">
        <FileButton label={labels.log} onFile={add} />
        <span class="muted small">A flight log, an include, or settings that overrule those above.</span>
      </div>
    </div>
  );
}

export function ImportDialog({ first, current, onImported, onClose }: Props): JSX.Element {
  const { api } = useConnection();
  const action = useAction();
  const { kind } = first;
  const aircraft = kind !== "network" && kind !== "matlab";
  const [files, setFiles] = useState([first]);
  const [options, setOptions] = useState<Members>(aircraft ? { axis: "pitch" } : {});
  const [typed, setTyped] = useState<Record<string, string | undefined>>({});
  const [into, setInto] = useState(kind === "network");
  const offered = typedOptions.filter(({ kinds }) => files.some((picked) => kinds.includes(picked.kind)));
  const flag = (name: "attitude" | "continuous" | "all-ranges"): JSX.Element => (
    <Check
      label={labels[name]}
      checked={options[name] === true}
      onChange={(on) => setOptions({ ...options, [name]: on })}
    />
  );
  const submit = (event: Event): void => {
    event.preventDefault();
    action.run(async () => {
      const given = offered.flatMap(({ name, list }): [string, string[]][] => {
        const items =
          (list ? typed[name]?.split(";") : [typed[name]])?.flatMap((item) => item?.trim() || []) ?? [];
        return items.length > 0 ? [[name, items]] : [];
      });
      const body = print({
        ...(await filesRequest(files)),
        options: { ...options, ...Object.fromEntries(given) },
        ...(into && { into: await current() }),
      });
      const reply = await api.text("v1/import", { method: "POST", body }).catch((error: unknown) => {
        const { status, message } = asApiError(error);
        throw new ApiError(status, inDialogWords(message));
      });
      const { job, notes, plot } = parseDocument(reply);
      if (!isMembers(job) || !job.model)
        throw new Error(
          "This file holds a network and no loop. Write the loop's equations in the form, and add the network to them.",
        );
      const name = files.map(({ file }) => file.name).join(", ");
      onImported(job, { name, notes: notes as Imported["notes"], plot: textOf(plot) });
    });
  };
  return (
    <Dialog title={`Import ${first.file.name}`} onClose={onClose}>
      <form class="stack import" onSubmit={submit}>
        {aircraft && <FileList files={files} onChange={setFiles} />}
        <div class="entries">
          {aircraft && (
            <Select
              label={labels.axis}
              value={textOf(options.axis)}
              options={named(["roll", "pitch", "yaw"])}
              onChange={(axis) => setOptions({ ...options, axis })}
            />
          )}
          {offered.map(({ name, label, example }) => (
            <label key={name} class="control">
              {label}
              <input
                value={typed[name] ?? ""}
                placeholder={example}
                spellcheck={false}
                onInput={(event) => setTyped({ ...typed, [name]: event.currentTarget.value })}
              />
            </label>
          ))}
        </div>
        <div>
          {aircraft && flag("attitude")}
          {aircraft && kind !== "airframe" && flag("all-ranges")}
          {kind === "matlab" && flag("continuous")}
          {!aircraft && <Check label={labels.into} checked={into} onChange={setInto} />}
        </div>
        <ErrorNotice error={action.error} />
        <button class="button primary push" disabled={action.busy}>
          Import
        </button>
      </form>
    </Dialog>
  );
}

export function ImportNotes({
  imported: { name, notes, plot },
  onClose,
}: {
  imported: Imported;
  onClose: () => void;
}): JSX.Element {
  return (
    <section class="card task" aria-label="The importer's notes">
      <header>
        <h2>Imported from {name}</h2>
        <IconButton icon="unstable" label="Put the notes away" onClick={onClose} />
      </header>
      <dl class="record">
        {Object.entries(notes).flatMap(([heading, lines]) =>
          lines.length === 0
            ? []
            : [
                <dt key={heading}>{heading}</dt>,
                <dd key={`${heading} lines`}>
                  <ul class="notes">
                    {lines.map((line) => (
                      <li key={line}>{inDialogWords(line)}</li>
                    ))}
                  </ul>
                </dd>,
              ],
        )}
      </dl>
      {plot && (
        <img
          class="fit"
          alt="The fit, against the parts of the flight that it was not given"
          src={`data:image/svg+xml,${encodeURIComponent(plot)}`}
        />
      )}
    </section>
  );
}
