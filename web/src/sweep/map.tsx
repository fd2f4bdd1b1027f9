import * as Plot from "@observablehq/plot";
import { extent, group, max, range } from "d3-array";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";

import type { SweepPoint } from "../api/types";
import { formatShare } from "../format";
import { arrowOf, Chart, marginFor, tickLabel } from "../plot/chart";
import { go, link } from "../route";
import { outcomeLabels, outcomeOf, type Outcome } from "../ui/outcome";
import { isScattered, keyInWords, keyOf, layOut, neighbour, type Cell, type Layout } from "./layout";

/** Each outcome has a sign beside its colour. A regional cell shows the share of the envelope that is proved. */
const signs: Partial<Record<Outcome, string>> = {
  global: "✓",
  unstable: "×",
  unknown: "?",
  failed: "!",
  cancelled: "–",
};

function signOf({ point }: Cell, roomy: boolean): string {
  const outcome = outcomeOf(point);
  if (outcome !== "regional") return signs[outcome] ?? "";
  if (!roomy || point.certified === null) return "•";
  return `${Math.min(Math.floor(100 * point.certified + 1e-9), point.envelope === "proved" ? 100 : 99)}%`;
}

function describe(point: SweepPoint): string {
  const values = Object.keys(point.values).map((name) => `${name} = ${keyInWords(keyOf(point, name))}`);
  const share =
    point.verdict === "regional" && point.certified !== null
      ? `, ${formatShare(point.certified)} of the envelope proved`
      : "";
  return `${values.join(", ")}: ${outcomeLabels[outcomeOf(point)]}${share}`;
}

const opensJob = {
  href: ({ point }: Cell): string => link(`jobs/${point.id}`),
  title: ({ point }: Cell): string => describe(point),
};

interface Drawing {
  layout: Layout;
  x: string;
  y: string;
  focus: Cell | undefined;
}

function gridPlot(
  { layout: { columns, rows, cells }, x, y, focus }: Drawing,
  width: number,
): Plot.PlotOptions {
  const widest = (levels: string[]): number =>
    Math.min(160, 7 * (max(levels, (key) => keyInWords(key).length) ?? 0));
  const marginLeft = y ? 40 + widest(rows) : 8;
  const across = (width - marginLeft - 8) / columns.length;
  const up = Math.min(52, 520 / rows.length);
  const axis = (levels: string[], label: string, room: number): Plot.ScaleOptions => ({
    type: "band",
    domain: range(levels.length),
    ticks: range(0, levels.length, Math.ceil(room)),
    tickFormat: (index: number) => keyInWords(levels[index] ?? ""),
    label,
    padding: 0,
    round: false,
  });
  const place = { x: "column", y: "row" };
  const size = Math.min(across, up);
  return {
    height: Math.round(up * rows.length) + 50,
    marginTop: 4,
    marginRight: 8,
    marginBottom: 46,
    marginLeft,
    x: axis(columns, x, (widest(columns) + 14) / across),
    y: { ...axis(rows, y, 18 / up), reverse: true, axis: y ? "left" : null },
    marks: [
      [...group(cells, (cell) => outcomeOf(cell.point))].map(([outcome, members]) => [
        Plot.cell(members, {
          ...place,
          className: `cell-${outcome}`,
          inset: size > 10 ? 1 : 0,
          r: size > 18 ? 3 : 0,
          ...opensJob,
        }),
        size >= 12
          ? Plot.text(members, {
              ...place,
              className: `sign-${outcome}`,
              text: (cell: Cell) => signOf(cell, across >= 38),
            })
          : null,
      ]),
      focus ? Plot.cell([focus], { ...place, className: "cell-focus", r: 3 }) : null,
    ],
  };
}

/** For a table whose rows lie on no grid. */
function scatterPlot(
  { layout: { columns, rows, cells }, x, y, focus }: Drawing,
  width: number,
): Plot.PlotOptions {
  const place = {
    x: (cell: Cell) => Number(columns[cell.column]),
    y: (cell: Cell) => Number(rows[cell.row]),
  };
  const r = cells.length > 400 ? 4 : 8;
  return {
    height: 440,
    marginBottom: 46,
    marginLeft: marginFor(extent(rows, Number) as [number, number]),
    inset: 14,
    grid: true,
    x: { label: x, ticks: width / 90, tickFormat: tickLabel },
    y: { label: y, tickFormat: tickLabel },
    marks: [
      [...group(cells, (cell) => outcomeOf(cell.point))].map(([outcome, members]) => [
        Plot.dot(members, { ...place, ...opensJob, r, fill: "currentColor", className: `cell-${outcome}` }),
        Plot.text(members, {
          ...place,
          className: `sign-${outcome}`,
          fontSize: 1.5 * r,
          text: (cell: Cell) => signOf(cell, false),
        }),
      ]),
      focus ? Plot.dot([focus], { ...place, className: "cell-focus", r }) : null,
    ],
  };
}

export function StabilityMap({ points, x, y }: { points: SweepPoint[]; x: string; y: string }): JSX.Element {
  const layout = useMemo(() => layOut(points, x, y), [points, x, y]);
  const [focusId, setFocusId] = useState<string | null>(null);
  const focus = layout.cells.find((cell) => cell.point.id === focusId);
  const onKey = (event: KeyboardEvent): void => {
    const direction = arrowOf(event);
    if (direction)
      setFocusId((focus ? neighbour(layout.cells, focus, direction) : layout.cells[0])?.point.id ?? null);
    else if (event.key === "Enter" && focus) go(`jobs/${focus.point.id}`);
  };
  return (
    <>
      <Chart
        label="Stability map. The arrow keys pick a cell, and Enter opens its job."
        options={(width) => (isScattered(layout) ? scatterPlot : gridPlot)({ layout, x, y, focus }, width)}
        inputs={[layout, focus]}
        onKey={onKey}
      />
      <p class="muted small" aria-live="polite">
        {focus
          ? describe(focus.point)
          : "Click a cell to open its job. A percentage estimates how much of the envelope is proved."}
        {layout.hidden > 0 &&
          ` ${layout.hidden} more points share a cell with another; the table lists them all.`}
      </p>
    </>
  );
}
