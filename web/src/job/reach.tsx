import type { CSSProperties, JSX } from "preact";
import { useState } from "preact/hooks";

import type { OpenRange, Range, Result, State, Words } from "../api/types";
import { formatCount, typeset } from "../format";
import { Table } from "../ui/controls";

/** About as many rows as make the card as high as the envelope's beside it. */
const shortTable = 7;

/** The proved reach and the envelope on one scale, with the equilibrium in the middle. */
function ReachBar({ state, reach, box }: { state: State; reach: OpenRange; box: Range }): JSX.Element {
  const sizes = [...reach, ...box].map((end) => (end === null ? 0 : Math.abs(end - state.equilibrium)));
  const half = Math.max(...sizes) * (reach.includes(null) ? 1.6 : 1) || 1;
  const place = (end: number): number => 50 + (48 * (end - state.equilibrium)) / half;
  const span = ([low, high]: OpenRange): CSSProperties => ({
    left: `${low === null ? 0 : place(low)}%`,
    right: `${high === null ? 0 : 100 - place(high)}%`,
  });
  return (
    <div
      class={`reach-bar ${reach[0] === null ? "open-low" : ""} ${reach[1] === null ? "open-high" : ""}`}
      aria-hidden="true"
    >
      <span class="proved" style={span(reach)} />
      <span class="envelope" style={span(box)} />
    </div>
  );
}

export function ReachCard({ result, words }: { result: Result; words: Words }): JSX.Element {
  const { reach, envelope } = result;
  // The first column is the state, and the last two are its equilibrium and its unit.
  const { header, rows, note } = words.states;
  // A long table starts folded, so the states that the envelope spans come first.
  const spanned = ({ name }: State): number => new Set(envelope.box[name]).size;
  const states = [...result.states].sort((a, b) => spanned(b) - spanned(a));
  const [whole, setWhole] = useState(states.length <= shortTable + 1);
  return (
    <section class="card">
      <header>
        <h2>{reach ? "How far the proof reaches" : "States"}</h2>
      </header>
      <Table label="Reach per state">
        <thead>
          <tr>
            <th>State</th>
            {header.slice(1, -2).map((heading) => (
              <th key={heading} class="sentence">
                {heading}
              </th>
            ))}
            {reach && <td class="optional" />}
          </tr>
        </thead>
        <tbody>
          {states.slice(0, whole ? undefined : shortTable).map((state) => {
            const box = envelope.box[state.name] ?? [state.equilibrium, state.equilibrium];
            const proved = reach?.[state.name];
            const row = rows[result.states.indexOf(state)] ?? [];
            return (
              <tr key={state.name}>
                <th scope="row">
                  <span class="mono">{state.name}</span> <span class="unit">{typeset(row.at(-1) ?? "")}</span>
                </th>
                {row.slice(1, -2).map((cell, column) => (
                  <td key={column}>{typeset(cell)}</td>
                ))}
                {proved && (
                  <td class="optional wide">
                    <ReachBar state={state} reach={proved} box={box} />
                  </td>
                )}
              </tr>
            );
          })}
        </tbody>
      </Table>
      {!whole && (
        <button class="link more" onClick={() => setWhole(true)}>
          Show {formatCount(states.length - shortTable, "more state")}
        </button>
      )}
      {note && <p class="muted small">{note}</p>}
    </section>
  );
}
