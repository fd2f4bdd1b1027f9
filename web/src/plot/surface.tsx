import * as Plot from "@observablehq/plot";
import { extent, quantile } from "d3-array";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import type { Slice } from "../api/types";
import { arrowOf, Chart, marginFor, tickLabel, useWidth } from "./chart";
import { facetsOf } from "./mesh";
import { figureHeight } from "./portrait";
import { SurfacePainter } from "./surface-painter";

type Grid = NonNullable<Slice["surface"]>;

/** V grows steeply outside the proved set, so the picture stops a little above the level γ, or short of its corners. */
function topOf({ v }: Grid, gamma: number | null): number {
  const [least = 0, most = 1] = extent(v.flat(), (value) => value);
  return (
    Math.min(most, gamma === null ? (quantile(v.flat(), 0.8) ?? most) : 1.8 * Math.max(gamma, least)) || 1
  );
}

function curvePlot({ x, gamma }: Slice, grid: Grid, width: number): Plot.PlotOptions {
  const top = topOf(grid, gamma);
  return {
    height: figureHeight(width),
    marginTop: 10,
    marginBottom: 42,
    marginLeft: marginFor([0, top]),
    x: { domain: [x.min, x.max], label: x.label, grid: true, ticks: width / 90, tickFormat: tickLabel },
    y: { domain: [0, top], label: "V", grid: true, ticks: 6, tickFormat: tickLabel },
    marks: [
      Plot.lineY(grid.v[0], { x: grid.x, className: "line-proved", clip: true }),
      gamma === null
        ? null
        : [
            Plot.ruleY([gamma], { className: "line-nominal", clip: true }),
            Plot.text([gamma], { y: Plot.identity, text: () => "γ", dy: -10, clip: true }),
          ],
      Plot.frame({ className: "frame" }),
    ],
  };
}

function Relief({ slice, grid }: { slice: Slice; grid: Grid }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const width = useWidth(holder);
  const height = figureHeight(width);
  const [camera, setCamera] = useState({ turn: 0.62, tilt: 0.46 });
  const scene = useMemo(() => {
    const top = topOf(grid, slice.gamma);
    return { slice, top, facets: facetsOf(grid.v, top, slice.gamma) };
  }, [slice, grid]);

  useEffect(() => {
    const paint = (): void => {
      const pen = canvas.current?.getContext("2d");
      if (!pen || width === 0) return;
      pen.canvas.width = width * devicePixelRatio;
      pen.canvas.height = height * devicePixelRatio;
      pen.scale(devicePixelRatio, devicePixelRatio);
      new SurfacePainter(pen, camera, [width, height]).paint(scene);
    };
    paint();
    addEventListener("themechange", paint);
    return () => removeEventListener("themechange", paint);
  }, [scene, camera, width, height]);

  const rotate = (right: number, down: number): void =>
    setCamera(({ turn, tilt }) => ({ turn: turn + right, tilt: Math.min(1.3, Math.max(0.25, tilt + down)) }));
  return (
    <div ref={holder} class="chart relief">
      <canvas
        ref={canvas}
        style={{ height }}
        role="application"
        aria-label={`Surface of V over ${slice.x.name} and ${slice.y.name}. The arrow keys turn it.`}
        tabIndex={0}
        onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
        onPointerMove={(event) => event.buttons === 1 && rotate(event.movementX / 130, event.movementY / 180)}
        onKeyDown={(event) => {
          const direction = arrowOf(event);
          if (direction) rotate(direction[0] / 8, -direction[1] / 10);
        }}
      />
    </div>
  );
}

/** V over the plane of the slice, or over the one state that the loop has. */
export function Surface({ slice, grid }: { slice: Slice; grid: Grid }): JSX.Element {
  if (grid.y) return <Relief slice={slice} grid={grid} />;
  return (
    <Chart
      label={`V against ${slice.x.name}`}
      options={(width) => curvePlot(slice, grid, width)}
      inputs={[slice]}
    />
  );
}
