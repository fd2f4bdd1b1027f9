import type { JSX } from "preact";
import { useId } from "preact/hooks";

import { Check, FileButton, IconButton, named, Select } from "../ui/controls";
import { Icon } from "../ui/icon";
import type { Draft } from "./draft";
import { Note, useErrorsAt } from "./errors";
import { blankVariation, type SweepPlan, type Variation } from "./submission";
import { marginKeys, type Tuning } from "./tuning";

type Options = [string, string][];

interface RowProps {
  index: number;
  row: Variation;
  options: Options;
  onChange: (change: Partial<Variation>) => void;
  onRemove?: () => void;
  /** A range to search in, which has no count of values. */
  free?: boolean;
}

function VariationRow({ index, row, options, onChange, onRemove, free }: RowProps): JSX.Element {
  const path = free ? ["tune", "free", row.name] : ["vary", String(index)];
  const [name, noteId] = [`${free ? "Free" : "Varied"} parameter ${index + 1}`, useId()];
  const checked = {
    required: true,
    "aria-invalid": useErrorsAt(path).length > 0,
    "aria-describedby": noteId,
  };
  return (
    <div class="entry" role="group" aria-label={name}>
      <div class="row">
        <Select
          {...checked}
          label="Parameter"
          value={row.name}
          options={options}
          onChange={(chosen) => onChange({ name: chosen })}
        />
        {(["from", "to", "count"] as const).slice(0, free ? 2 : 3).map((part) => (
          <label key={part} class="control">
            {{ from: "From", to: "To", count: "Values" }[part]}
            <input
              {...checked}
              class="number-box"
              value={row[part]}
              onInput={(event) => onChange({ [part]: event.currentTarget.value })}
            />
          </label>
        ))}
        {onRemove && <IconButton icon="trash" label="Remove" onClick={onRemove} />}
      </div>
      <Note id={noteId} path={path} name={name} />
    </div>
  );
}

interface SweepProps {
  plan: SweepPlan;
  options: Options;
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
        <IconButton
          icon="trash"
          label="Remove the table"
          onClick={() => onChange({ ...plan, table: null })}
        />
        <label class="control grow">
          Columns to carry along that set no parameter
          <input
            value={plan.keep}
            placeholder="such as Remarks, Pilot"
            onInput={(event) => onChange({ ...plan, keep: event.currentTarget.value })}
          />
        </label>
      </div>
    );
  }
  const edit = (index: number, change: Partial<Variation>): void =>
    onChange({ ...plan, vary: vary.map((row, i) => (i === index ? { ...row, ...change } : row)) });
  const total = vary.reduce((product, { count }) => product * Number(count), 1);
  return (
    <>
      {vary.map((row, index) => (
        <VariationRow
          key={index}
          index={index}
          row={row}
          options={options}
          onChange={(change) => edit(index, change)}
          onRemove={
            vary.length > 1
              ? () => onChange({ ...plan, vary: vary.filter((_, i) => i !== index) })
              : undefined
          }
        />
      ))}
      <div class="row">
        <button
          type="button"
          class="button"
          onClick={() => onChange({ ...plan, vary: [...vary, blankVariation] })}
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

interface TuningProps {
  tuning: Tuning;
  options: Options;
  onChange: (tuning: Tuning) => void;
}

function TuningForm({ tuning, options, onChange }: TuningProps): JSX.Element {
  const { free } = tuning;
  const setFree = (rows: Variation[]): void => onChange({ ...tuning, free: rows });
  return (
    <section class="card task">
      <div>
        <h2>Find gains</h2>
        <p class="muted small">
          Searches these ranges for the values that meet the requirements with the most room, for every
          unknown, and then proves them.
        </p>
      </div>
      {free.map((row, index) => (
        <VariationRow
          key={index}
          free
          index={index}
          row={row}
          options={options}
          onChange={(change) => setFree(free.map((each) => (each === row ? { ...each, ...change } : each)))}
          onRemove={free.length > 1 ? () => setFree(free.filter((each) => each !== row)) : undefined}
        />
      ))}
      <div class="row">
        <button type="button" class="button" onClick={() => setFree([...free, { ...blankVariation }])}>
          <Icon name="plus" />
          Free another
        </button>
        {marginKeys.map((key) => (
          <label key={key} class="control">
            {key === "gain_margin" ? "Least gain margin (dB)" : "Least phase margin (deg)"}
            <input
              class="number-box"
              value={tuning[key]}
              placeholder={key === "gain_margin" ? "6" : "45"}
              onInput={(event) => onChange({ ...tuning, [key]: event.currentTarget.value })}
            />
          </label>
        ))}
      </div>
    </section>
  );
}

interface MarginProps {
  parameter: string;
  options: Options;
  onChange: (parameter: string) => void;
}

function MarginForm({ parameter, options, onChange }: MarginProps): JSX.Element {
  const [path, noteId] = [["margin", "parameter"], useId()];
  const invalid = useErrorsAt(path).length > 0;
  return (
    <div class="entry">
      <div class="row">
        <Select
          label="Parameter"
          value={parameter}
          options={options}
          required
          aria-invalid={invalid}
          aria-describedby={noteId}
          onChange={onChange}
        />
      </div>
      <Note id={noteId} path={path} name="Parameter of the margin" />
    </div>
  );
}

interface TaskProps {
  draft: Draft;
  variables: string[];
  onChange: (change: Partial<Draft>) => void;
  onTable: (file: File) => void;
}

/** What each task needs beside the job. */
export function TaskForm({ draft, variables, onChange, onTable }: TaskProps): JSX.Element | null {
  if (draft.task === "proof") return null;
  if (draft.task === "clear")
    return (
      <section class="card task">
        <div>
          <h2>Clearance</h2>
          <p class="muted small">
            Proves the job, and then how much the loop&apos;s gain and delay may change before its
            requirements fail. One report gives these beside the classical margins.
          </p>
        </div>
      </section>
    );
  const chosen = [
    draft.marginOf,
    ...[...draft.sweep.vary, ...draft.tuning.free].map(({ name }) => name),
  ].filter(Boolean);
  const options: Options = [["", "choose…"], ...named([...new Set([...variables, ...chosen])])];
  if (draft.task === "tune")
    return <TuningForm tuning={draft.tuning} options={options} onChange={(tuning) => onChange({ tuning })} />;
  return (
    <section class="card task">
      {draft.task === "margin" ? (
        <>
          <div>
            <h2>Margin</h2>
            <p class="muted small">
              How far one parameter may be from its value below while the whole envelope, and any
              requirements, stay proved. What the controller believes is held.
            </p>
          </div>
          <MarginForm
            parameter={draft.marginOf}
            options={options}
            onChange={(marginOf) => onChange({ marginOf })}
          />
          <div>
            <Check
              label="The value is constant in time"
              checked={draft.marginConstant}
              onChange={(marginConstant) => onChange({ marginConstant })}
            />
            <p class="hint">
              Otherwise it may jump about in its range at every step, which is a stronger claim and gives a
              narrower range.
            </p>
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
          <div>
            <Check
              label="Hold the controller"
              checked={draft.sweep.hold}
              onChange={(hold) => onChange({ sweep: { ...draft.sweep, hold } })}
            />
            <p class="hint">
              Otherwise a value that the controller takes from the plant by default follows the sweep, as if
              it were retuned at each point.
            </p>
          </div>
        </>
      )}
    </section>
  );
}
