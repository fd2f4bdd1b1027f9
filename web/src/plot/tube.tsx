import * as Plot from "@observablehq/plot";
import { extent } from "d3-array";
import type { JSX } from "preact";

import type { Layer, Point, Tube } from "../api/types";
import { Chart, marginFor, tickLabel } from "./chart";
import { Legend } from "./portrait";

const layerOf = { lowest: "worst", highest: "worst", ordinary: "flow", before: "overlay" } as const;
type RunLayer = (typeof layerOf)[keyof typeof layerOf];

/** The values to show from `start` on: the limits, the tube and the runs. */
function domainOf({ min, max, time, proved, runs }: Tube, start: number): Point {
  const series = [proved?.low ?? [], proved?.high ?? [], ...runs.map(({ values }) => values)];
  const shown = series.flatMap((values) => values.filter((_, k) => (time.values[k] ?? 0) >= start));
  const [least = 0, most = 0] = extent([min, max, ...shown], (value) => value);
  const pad = 0.08 * (most - least || Math.abs(most) || 1);
  return [least - pad, most + pad];
}

function tubePlot(tube: Tube, close: boolean, width: number): Plot.PlotOptions {
  const { label, min, max, after, until, time, proved, runs } = tube;
  const end = time.values.at(-1) ?? 1;
  // One instant is drawn as a short dash about it.
  const half = until === after ? 0.015 * end : 0;
  const domain = domainOf(tube, close ? after : 0);
  const span = domain[1] - domain[0];
  // Browsers draw a path wrongly if it goes very far outside the picture.
  const near = (values: (number | null)[]): (number | null)[] =>
    time.values.map((_, k) => {
      const value = values[k] ?? null;
      return value === null ? null : Math.min(domain[1] + 50 * span, Math.max(domain[0] - 50 * span, value));
    });
  const lines = (layer: RunLayer): Plot.Markish[] =>
    runs
      .filter(({ kind }) => layerOf[kind] === layer)
      .map(({ values }) => Plot.lineY(near(values), { x: time.values, className: `line-${layer}` }));
  return {
    height: 240,
    marginTop: 8,
    marginRight: 16,
    marginBottom: 40,
    marginLeft: marginFor(domain),
    clip: true,
    x: { domain: [0, end], label: time.label, ticks: width / 90, tickFormat: tickLabel },
    y: { domain, label, grid: true, ticks: 5, tickFormat: tickLabel },
    marks: [
      proved &&
        Plot.areaY(time.values, {
          x: Plot.identity,
          y1: near(proved.low),
          y2: near(proved.high),
          className: "area-proved",
        }),
      lines("flow"),
      lines("overlay"),
      lines("worst"),
      Plot.ruleY(
        [min, max].filter((limit) => limit !== null),
        { x1: after - half, x2: Math.min((until ?? end) + half, end), className: "line-limit" },
      ),
      Plot.frame({ className: "frame", clip: false }),
    ],
  };
}

/** `close` fits the vertical axis to the time in which the requirement applies. */
export function TubeChart({ tube, close }: { tube: Tube; close: boolean }): JSX.Element {
  const { proved, runs, min, max } = tube;
  const key = (id: string, label: string, shown: boolean, area = false): Layer[] =>
    shown ? [{ id, label, areas: area ? [[]] : [], lines: area ? [] : [[]], points: [] }] : [];
  const has = (layer: RunLayer): boolean => runs.some(({ kind }) => layerOf[kind] === layer);
  const keys = [
    key("proved", proved?.label ?? "", proved !== null, true),
    key("limit", "Limits", min !== null || max !== null),
    key("worst", "Worst runs", has("worst")),
    key("overlay", "Worst runs before tuning", has("overlay")),
    key("flow", "Ordinary runs", has("flow")),
  ];
  return (
    <>
      <Chart
        label={`${tube.label} over time: what is proved, the limits and simulated runs`}
        options={(width) => tubePlot(tube, close, width)}
        inputs={[tube, close]}
      />
      <Legend layers={keys.flat()} />
    </>
  );
}
