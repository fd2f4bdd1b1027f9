// The cards that a review board reads beside the requirements.

import type { JSX } from "preact";

import type { Job, Words, WordTable } from "../api/types";
import { typeset } from "../format";
import { link } from "../route";
import { Download, Table } from "../ui/controls";
import { Entries } from "../ui/entries";

const tunedJob = "job-tuned.json";

function FileLink({ job, name }: { job: Job; name: string }): JSX.Element {
  return (
    <Download href={`v1/jobs/${job.id}/file?name=${name}`} name={name}>
      {name}
    </Download>
  );
}

function WordsTable({ label, table: { header, rows } }: { label: string; table: WordTable }): JSX.Element {
  return (
    <Table label={label}>
      <thead>
        <tr>
          {header.map((heading) => (
            <th key={heading} class="sentence">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([name, ...cells]) => (
          <tr key={name}>
            <th scope="row" class="sentence">
              {name}
            </th>
            {cells.map((cell, column) => (
              <td key={column}>{typeset(cell)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </Table>
  );
}

export function TunedCard({ job, words }: { job: Job; words: Words }): JSX.Element | null {
  if (words.tuned.length === 0) return null;
  return (
    <section class="card" aria-label="Tuned values">
      <h2>Tuned values</h2>
      <Entries entries={words.tuned} />
      <WordsTable label="Before and after" table={words.tuning} />
      <p class="muted small">{words.tuning.note}</p>
      {job.files.includes(tunedJob) && (
        <div class="row">
          <a class="button" href={link("", { from: job.id, file: tunedJob })}>
            Edit the tuned job
          </a>
          <FileLink job={job} name={tunedJob} />
        </div>
      )}
    </section>
  );
}

export function ClearanceCard({ job, words }: { job: Job; words: Words }): JSX.Element | null {
  const { rows, note } = words.clearance;
  if (rows.length === 0) return null;
  return (
    <section class="card" aria-label="Gain and delay margins">
      <h2>Gain and delay margins</h2>
      <WordsTable label="Margins" table={words.clearance} />
      <p class="muted small">{typeset(note)}</p>
      <div class="row">
        {job.files
          .filter((name) => /-(gain|delay)/.test(name))
          .map((name) => (
            <FileLink key={name} job={job} name={name} />
          ))}
      </div>
    </section>
  );
}

export function LoopMarginsCard({ job, words }: { job: Job; words: Words }): JSX.Element | null {
  if (words.loop_margins.length === 0) return null;
  return (
    <section class="card" aria-label="Classical margins">
      <h2>Classical margins</h2>
      <Entries entries={words.loop_margins} />
      <div class="responses">
        {Object.entries({ bode: "Bode plot", nichols: "Nichols plot" }).map(([plot, name]) => (
          <img
            key={plot}
            src={`v1/jobs/${job.id}/response?plot=${plot}`}
            alt={`${name} of the open loop`}
            loading="lazy"
          />
        ))}
      </div>
    </section>
  );
}

export function SourceCard({
  words: { source, not_modelled: omitted },
}: {
  words: Words;
}): JSX.Element | null {
  if (source.length + omitted.length === 0) return null;
  const list = omitted.map((text, index) => ({ label: index === 0 ? "Not modelled" : "", text }));
  return (
    <section class="card" aria-label="Source">
      <h2>Where the model comes from</h2>
      <Entries entries={[...source, ...list]} />
    </section>
  );
}
