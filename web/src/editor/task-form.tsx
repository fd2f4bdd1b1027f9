import type { JSX } from "preact";

import { FileButton, IconButton, named, Select } from "../ui/controls";
import { Icon } from "../ui/icon";
import type { Draft } from "./draft";
import { blankVariation, type SweepPlan, type Variation } from "./submission";

interface SweepProps {
  plan: SweepPlan;
  options: [string, string][];
  onChange: (plan: SweepPlan) => void;
  onTable: (file: File) => void;
}

function SweepForm({ plan, options, onChange, onTable }: SweepProps): JSX.Element {
  const { vary, table } = plan;
  if (table) {
    return (
      <div class="row">
        <span>
          One proof for each row of <strong>{table.name}</strong>
        </span>
        <IconButton icon="trash" label="Remove the table" onClick={() => onChange({ vary, table: null })} />
      </div>
    );
  }
  const edit = (index: number, change: Partial<Variation>): void =>
    onChange({ table, vary: vary.map((row, i) => (i === index ? { ...row, ...change } : row)) });
  const total = vary.reduce((product, { count }) => product * Number(count), 1);
  return (
    <>
      {vary.map((row, index) => (
        <div key={index} class="row" role="group" aria-label={`Varied parameter ${index + 1}`}>
          <Select
            label="Parameter"
            value={row.name}
            options={options}
            required
            onChange={(name) => edit(index, { name })}
          />
          {(["from", "to", "count"] as const).map((part) => (
            <label key={part} class="control">
              {{ from: "From", to: "To", count: "Values" }[part]}
              <input
                class="number-box"
                required
                value={row[part]}
                onInput={(event) => edit(index, { [part]: event.currentTarget.value })}
              />
            </label>
          ))}
          {vary.length > 1 && (
            <IconButton
              icon="trash"
              label="Remove"
              onClick={() => onChange({ table, vary: vary.filter((_, i) => i !== index) })}
            />
          )}
        </div>
      ))}
      <div class="row">
        <button
          type="button"
          class="button"
          onClick={() => onChange({ table, vary: [...vary, blankVariation] })}
        >
          <Icon name="plus" />
          Vary another
        </button>
        <FileButton label="Use a CSV table" onFile={onTable} />
        {total > 1 && <span class="muted">{total.toLocaleString("en")} proofs</span>}
      </div>
    </>
  );
}

interface TaskProps {
  draft: Draft;
  variables: string[];
  onChange: (change: Partial<Draft>) => void;
  onTable: (file: File) => void;
}

/** What a margin or a sweep needs beside the job. */
export function TaskForm({ draft, variables, onChange, onTable }: TaskProps): JSX.Element | null {
  if (draft.task === "proof") return null;
  const chosen = [draft.marginOf, ...draft.sweep.vary.map(({ name }) => name)].filter(Boolean);
  const options: [string, string][] = [["", "choose…"], ...named([...new Set([...variables, ...chosen])])];
  return (
    <section class="card task">
      {draft.task === "margin" ? (
        <>
          <div>
            <h2>Margin</h2>
            <p class="muted small">
              How far one parameter may be from its value below while the whole envelope stays proved.
            </p>
          </div>
          <div class="row">
            <Select
              label="Parameter"
              value={draft.marginOf}
              options={options}
              required
              onChange={(marginOf) => onChange({ marginOf })}
            />
          </div>
        </>
      ) : (
        <>
          <div>
            <h2>Sweep</h2>
            <p class="muted small">
              A proof at each point of a grid, or for each row of a table, drawn as a stability map.
            </p>
          </div>
          <SweepForm
            plan={draft.sweep}
            options={options}
            onChange={(sweep) => onChange({ sweep })}
            onTable={onTable}
          />
        </>
      )}
    </section>
  );
}
