import * as Plot from "@observablehq/plot";
import type { JSX, RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

import type { Point } from "../api/types";
import { formatNumber, formatUnit } from "../format";

export function tickLabel(value: number): string {
  return formatNumber(value, 8);
}

/** The left margin that the tick labels of a vertical axis over this domain need, with the axis's name. */
export function marginFor([low, high]: Point): number {
  const step = 10 ** Math.floor(Math.log10((high - low) / 4 || 1));
  const widest = Math.max(...[low, high].map((end) => tickLabel(Math.round(end / step) * step).length));
  return 36 + 7 * Math.max(3, widest);
}

export function useWidth(element: RefObject<HTMLElement>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = (): void => setWidth(element.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(measure);
    if (element.current) observer.observe(element.current);
    measure();
    return () => observer.disconnect();
  }, [element]);
  return width;
}

interface ChartProps {
  label: string;
  options: (width: number) => Plot.PlotOptions;
  /** The chart is drawn again when one of these changes, or its width. */
  inputs: unknown[];
  /** Given a click inside the axes, in the units of the data. */
  onPick?: (point: Point) => void;
  /** For a chart that takes the keyboard's focus. */
  onKey?: (event: KeyboardEvent) => void;
}

/** A figure of Observable Plot, as wide as its place. Marks take their colours from classes, so themes apply. */
export function Chart({ label, options, inputs, onPick, onKey }: ChartProps): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const drawn = useRef<(Element & Plot.Plot) | null>(null);
  const width = useWidth(holder);

  useLayoutEffect(() => {
    if (width === 0) return;
    const { x, y, ...rest } = options(width);
    const axis = (scale: Plot.ScaleOptions = {}): Plot.ScaleOptions => ({
      labelAnchor: "center",
      labelArrow: "none",
      tickSize: 4,
      ...scale,
      label: scale.label && formatUnit(scale.label),
    });
    const plot = Plot.plot({ ...rest, width, className: "plot", x: axis(x), y: axis(y) });
    // The page's policy allows no inline style sheet; plots.css has the same rules.
    plot.querySelector("style")?.remove();
    plot.setAttribute("aria-hidden", "true");
    // A chart is one stop for the Tab key, however many links it holds.
    for (const anchor of plot.querySelectorAll("a")) anchor.setAttribute("tabindex", "-1");
    drawn.current = plot;
    holder.current?.replaceChildren(plot);
  }, [width, ...inputs]);

  const pick = (event: MouseEvent): void => {
    const plot = drawn.current;
    if (!plot || !onPick) return;
    const corner = plot.getBoundingClientRect();
    const [x, y] = [
      valueAt(plot.scale("x"), event.clientX - corner.left),
      valueAt(plot.scale("y"), event.clientY - corner.top),
    ];
    if (x !== null && y !== null) onPick([x, y]);
  };
  return (
    <div
      ref={holder}
      class={onPick ? "chart pickable" : "chart"}
      role={onKey ? "application" : "img"}
      aria-label={label}
      tabIndex={onKey ? 0 : undefined}
      onClick={pick}
      onKeyDown={onKey}
    />
  );
}

function valueAt(scale: Plot.Scale | undefined, pixel: number): number | null {
  const range = [...(scale?.range ?? [])] as number[];
  if (!scale?.invert || pixel < Math.min(...range) || pixel > Math.max(...range)) return null;
  return scale.invert(pixel) as number;
}

const arrows: Record<string, Point | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

/** The direction of an arrow key, which then does not scroll the page. With Alt it stays the browser's Back. */
export function arrowOf(event: KeyboardEvent): Point | undefined {
  const direction = event.altKey || event.metaKey ? undefined : arrows[event.key];
  if (direction) event.preventDefault();
  return direction;
}
