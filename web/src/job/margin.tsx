import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";

import type { Margin, OpenRange } from "../api/types";
import { formatBound, formatNumber, formatRange } from "../format";
import { Chart, tickLabel } from "../plot/chart";
import { Table } from "../ui/controls";
import { Badge } from "../ui/outcome";

function marginPlot({ parameter, nominal, proved, linear, values }: Margin, width: number): Plot.PlotOptions {
  const ends = [nominal, ...(proved ?? []), ...(linear ?? [])].filter((end) => end !== null);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const pad = 0.12 * (most - least || Math.abs(nominal) || 1);
  const bar = (row: string, range: OpenRange | null, className: string): Plot.Markish =>
    range && [
      Plot.barX([row], {
        x1: range[0] ?? least - pad,
        x2: range[1] ?? most + pad,
        y: Plot.identity,
        r: 4,
        className,
      }),
      Plot.tickX(
        range.filter((end) => end !== null),
        { y: () => row, className: "bar-end" },
      ),
    ];
  return {
    height: 140,
    marginTop: 22,
    marginLeft: 56,
    marginBottom: 42,
    x: {
      domain: [least - pad, most + pad],
      label: parameter,
      grid: true,
      ticks: width / 110,
      tickFormat: (value: number) => (values && !Number.isInteger(value) ? "" : tickLabel(value)),
    },
    y: { domain: ["proved", "linear"], label: null, padding: 0.35, tickSize: 0 },
    marks: [
      bar("proved", proved, "bar-proved"),
      bar("linear", linear, "bar-linear"),
      Plot.ruleX([nominal], { className: "line-nominal" }),
      Plot.text([nominal], {
        x: Plot.identity,
        text: () => `nominal ${formatNumber(nominal)}`,
        frameAnchor: "top",
        dy: -16,
      }),
    ],
  };
}

export function MarginCard({ id, margin }: { id: string; margin: Margin }): JSX.Element {
  const { parameter, nominal, proved, linear, values } = margin;
  const factors =
    proved && nominal !== 0 && !values && proved.map((end) => end / nominal).sort((a, b) => a - b);
  const inWords = (range: OpenRange | null): string =>
    range ? formatRange(range, nominal, "no limit found") : "none";
  return (
    <section class="card" aria-label="Margin">
      <header>
        <h2>
          Margin of <span class="mono">{parameter}</span>
        </h2>
      </header>
      <dl class="figures">
        <div>
          <dt class="key proved">
            envelope proved
            {factors && `: ${factors.map((factor) => formatBound(factor, 1)).join(" to ")} times nominal`}
          </dt>
          <dd>{inWords(proved)}</dd>
        </div>
        <div>
          <dt class="key converging">linear loop stable, ignoring the limits</dt>
          <dd>{inWords(linear)}</dd>
        </div>
      </dl>
      <Chart
        label={`Proved and linearly stable ranges of ${parameter}`}
        options={(width) => marginPlot(margin, width)}
        inputs={[margin]}
      />
      {values && (
        <Table label="Each value tried">
          <thead>
            <tr>
              <th class="mono">{parameter}</th>
              <th>Verdict</th>
              <th>Envelope</th>
              <th>Certificate</th>
            </tr>
          </thead>
          <tbody>
            {values.map(({ value, verdict, envelope, certificate }) => (
              <tr key={value}>
                <th scope="row">{value}</th>
                <td>
                  <Badge outcome={verdict} />
                </td>
                <td>{envelope}</td>
                <td>
                  {certificate && (
                    <a href={`v1/jobs/${id}/certificate?value=${value}`} download={certificate}>
                      {certificate}
                    </a>
                  )}
                </td>
              </tr>
            ))}
          </tbody>
        </Table>
      )}
    </section>
  );
}
