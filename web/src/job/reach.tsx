import type { CSSProperties, JSX } from "preact";

import type { Coverage, EnvelopeStatus, OpenRange, Range, Result, State } from "../api/types";
import { formatBound, formatNumber, formatRange, formatShare, formatUnit } from "../format";
import { ShareBar, Table } from "../ui/controls";
import { Badge, type Outcome } from "../ui/outcome";

export function CoverageBar({ coverage }: { coverage: Coverage }): JSX.Element {
  const { certified, converging, samples } = coverage;
  const gap = Math.max(0, converging - certified);
  return (
    <div class="coverage">
      <dl class="figures">
        <div>
          <dt class="key proved">proved to converge</dt>
          <dd>{formatShare(certified)}</dd>
        </div>
        <div>
          <dt class="key converging">converge in simulation</dt>
          <dd>{formatShare(converging)}</dd>
        </div>
      </dl>
      <ShareBar
        parts={[
          ["proved", certified],
          ["converging", gap],
        ]}
      />
      <p class="muted small">
        Estimated from {samples ? `${samples.toLocaleString("en")} ` : ""}random states of the envelope.
        {certified > 0 &&
          gap > 0 &&
          ` The proof covers ${formatShare(certified / converging)} of those that converge.`}
      </p>
    </div>
  );
}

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

export function ReachCard({ result }: { result: Result }): JSX.Element {
  const { reach, envelope } = result;
  // A long table scrolls, so the states that the envelope spans come first.
  const spanned = ({ name }: State): number => new Set(envelope.box[name]).size;
  const states = [...result.states].sort((a, b) => spanned(b) - spanned(a));
  return (
    <section class="card">
      <header>
        <h2>{reach ? "How far the proof reaches" : "States"}</h2>
      </header>
      <Table label="Reach per state">
        <thead>
          <tr>
            <th>State</th>
            {reach && <th>Proved</th>}
            {reach && <td class="optional" />}
            <th class="number">Envelope</th>
          </tr>
        </thead>
        <tbody>
          {states.map((state) => {
            const box = envelope.box[state.name] ?? [state.equilibrium, state.equilibrium];
            const proved = reach?.[state.name];
            return (
              <tr key={state.name}>
                <th scope="row">
                  <span class="mono">{state.name}</span> <span class="unit">{formatUnit(state.unit)}</span>
                </th>
                {proved && <td>{formatRange(proved, state.equilibrium, "any value")}</td>}
                {proved && (
                  <td class="optional wide">
                    <ReachBar state={state} reach={proved} box={box} />
                  </td>
                )}
                <td class="number muted">{[...new Set(box)].map((end) => formatNumber(end)).join(" to ")}</td>
              </tr>
            );
          })}
        </tbody>
      </Table>
      <p class="muted small">
        {reach
          ? `${states.length > 1 ? "One state moved, the others at equilibrium. " : ""}The proved set ${
              result.saturation_reached ? "reaches into saturation" : "stays clear of any saturation"
            }.`
          : "No state is proved to converge."}
      </p>
    </section>
  );
}

const envelopeWords: Record<EnvelopeStatus, [Outcome, string, string]> = {
  proved: ["regional", "Proved", "Every starting state in it is proved to converge."],
  refuted: ["unstable", "Refuted", "It holds a starting state that fails to converge in simulation."],
  open: ["unknown", "Open", "Not all of it is proved, but simulation found no state in it that fails."],
};

export function EnvelopeCard({ result }: { result: Result }): JSX.Element {
  const { envelope, coverage } = result;
  const [outcome, label, sentence] = envelopeWords[envelope.status];
  return (
    <section class="card">
      <header>
        <h2>{envelope.default ? "The model's default envelope" : "Your envelope"}</h2>
        <Badge outcome={outcome} label={label} />
      </header>
      <p>
        {sentence}
        {envelope.scale !== null && envelope.scale > 0 && (
          <>
            {" "}
            Scaled by <strong>{formatBound(envelope.scale, 0)}</strong>, the whole box lies in the proved set.
          </>
        )}
      </p>
      {coverage && <CoverageBar coverage={coverage} />}
    </section>
  );
}
