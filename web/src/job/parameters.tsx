import type { JSX } from "preact";

import type { ParameterValue } from "../api/types";
import { formatNumber, formatUnit } from "../format";

function valueInWords({ value, typed }: ParameterValue): string {
  return [value]
    .flat()
    .map((end) => formatNumber(end * (typed?.factor ?? 1), 6))
    .join(" to ");
}

function originInWords({ value, constant, source, default: fallback }: ParameterValue): string {
  const manner = typeof value === "number" ? "" : constant ? "unknown, constant" : "may change in time";
  const origins = {
    given: "",
    held: "held",
    default: fallback && Number(fallback) !== value ? `default: ${fallback}` : "default",
  };
  return [manner, origins[source]].filter(Boolean).join("; ");
}

/** The values that the result is about, those that the job left to the model included. */
export function ParametersCard({
  parameters,
}: {
  parameters: Record<string, ParameterValue>;
}): JSX.Element | null {
  const entries = Object.entries(parameters);
  if (entries.length === 0) return null;
  return (
    <section class="card" aria-label="Parameters">
      <h2>Parameters</h2>
      <dl class="values">
        {entries.map(([name, parameter]) => (
          <div key={name}>
            <dt class="mono">{name}</dt>
            <dd>
              {valueInWords(parameter)}{" "}
              {parameter.unit !== "1" && (
                <span class="unit">{formatUnit(parameter.typed?.unit ?? parameter.unit)}</span>
              )}
            </dd>
            <dd class={`origin small ${parameter.source}`}>{originInWords(parameter)}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
