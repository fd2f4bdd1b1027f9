import * as Plot from "@observablehq/plot";
import { extent, max } from "d3-array";
import type { JSX } from "preact";

import type { Point, Series, Trajectory } from "../api/types";
import { Chart, marginFor, tickLabel } from "./chart";

type Signal = Series & Partial<Trajectory["commands"][number]>;

/** The values to show. A command far past its limits runs off the chart, so that the limits stay legible. */
function domainOf({ values, low = [], high = [] }: Signal): Point {
  const [least = 0, most = 0] = extent([...values, ...low, ...high], (value) => value);
  const [floor = 0, ceiling = 0] = extent([...low, ...high], (value) => value);
  const room = ceiling > floor ? 2 * (ceiling - floor) : Infinity;
  const [from, to] = [Math.max(least, floor - room), Math.min(most, ceiling + room)];
  const pad = 0.08 * (to - from || Math.abs(to) || 1);
  return [from - pad, to + pad];
}

function historyPlot(
  time: Trajectory["time"],
  signal: Signal,
  steps: number,
  width: number,
): Plot.PlotOptions {
  const { values, low, high } = signal;
  const domain = domainOf(signal);
  const span = domain[1] - domain[0];
  const line = (series: (number | null)[], className: string): Plot.Markish =>
    Plot.lineY(
      series.map((value) =>
        value === null ? null : Math.min(domain[1] + 50 * span, Math.max(domain[0] - 50 * span, value)),
      ),
      { x: time.values, className, clip: true },
    );
  const limited = values.map((value, k) =>
    value === null ? null : Math.min(high?.[k] ?? Infinity, Math.max(low?.[k] ?? -Infinity, value)),
  );
  return {
    height: 190,
    marginTop: 8,
    marginRight: 16,
    marginBottom: 40,
    marginLeft: marginFor(domain),
    x: {
      domain: extent(time.values.slice(0, steps)) as Point,
      label: time.label,
      ticks: width / 90,
      tickFormat: tickLabel,
    },
    y: { domain, label: signal.label, grid: true, ticks: 4, tickFormat: tickLabel },
    marks: [
      low && high
        ? [line(low, "line-saturation"), line(high, "line-saturation"), line(values, "line-asked")]
        : null,
      line(limited, "line-trajectory"),
      Plot.frame({ className: "frame" }),
    ],
  };
}

/** How many steps are worth showing: half as many again as it takes for every signal to look flat. */
export function lengthOfTransient(signals: Series[]): number {
  const lengths = signals.map(({ values }) => {
    const gaps = values.map((value) => Math.abs((value ?? 0) - (values.at(-1) ?? 0)));
    const widest = max(gaps) ?? 0;
    return gaps.findLastIndex((gap) => gap > 0.005 * widest);
  });
  return Math.ceil(Math.max(12, 1.5 * (max(lengths) ?? 0)));
}

interface Props {
  time: Trajectory["time"];
  signal: Signal;
  steps: number;
}

/** A state, or a command with its limits, over time. */
export function History({ time, signal, steps }: Props): JSX.Element {
  const label = `${signal.name} over time${signal.low ? ", against its limits" : ""}`;
  return (
    <Chart
      label={label}
      options={(width) => historyPlot(time, signal, steps, width)}
      inputs={[signal, steps]}
    />
  );
}
