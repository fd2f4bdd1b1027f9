import { mean, ticks } from "d3-array";

import type { Axis, Point, Slice } from "../api/types";
import { formatNumber, formatUnit } from "../format";
import { projection, type Camera, type Facet, type Vertex } from "./mesh";

interface Scene {
  slice: Slice;
  facets: Facet[];
  /** The value of V at the top of the picture. */
  top: number;
}

/** Draws the floor, the axes and then the facets from back to front. */
export class SurfacePainter {
  private readonly project: (vertex: Vertex) => Vertex;
  private readonly styles: CSSStyleDeclaration;

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly camera: Camera,
    [width, height]: Point,
  ) {
    this.project = projection(camera, width, height);
    this.styles = getComputedStyle(pen.canvas);
    pen.font = `12px ${this.styles.fontFamily}`;
    pen.textBaseline = "middle";
    pen.lineJoin = "round";
  }

  paint({ slice, facets, top }: Scene): void {
    // Labels go on the two edges of the floor that are nearest to the viewer.
    const nearX = Math.sin(this.camera.turn) > 0 ? -1 : 1;
    const nearY = Math.cos(this.camera.turn) > 0 ? -1 : 1;
    this.floorAxis(slice.x, (along, out) => [along, nearY * out, 0]);
    this.floorAxis(slice.y, (along, out) => [nearX * out, along, 0]);
    this.heightAxis(top, slice.gamma, nearX * nearY > 0 ? [nearX, -nearY] : [-nearX, nearY]);

    const place = (value: number, { min, max }: Axis): number => (2 * (value - min)) / (max - min) - 1;
    const outline = slice.layers.find((layer) => layer.id === "proved")?.lines ?? [];
    for (const line of outline) {
      this.stroke(
        line.map(([x, y]) => [place(x, slice.x), place(y, slice.y), 0]),
        "--proved",
      );
    }
    facets
      .map((facet) => ({ facet, away: mean(facet.corners, (corner) => this.project(corner)[2]) ?? 0 }))
      .sort((a, b) => b.away - a.away)
      .forEach(({ facet }) => this.facet(facet, slice.gamma === null ? 1 : slice.gamma / top));
  }

  private floorAxis({ min, max, label }: Axis, vertex: (along: number, out: number) => Vertex): void {
    const narrow = this.pen.canvas.clientWidth < 420;
    for (const edge of [-1, 1]) this.stroke([vertex(edge, -1), vertex(edge, 1)], "--line-strong");
    for (const value of ticks(min, max, narrow ? 3 : 4)) {
      const along = (2 * (value - min)) / (max - min) - 1;
      this.stroke([vertex(along, -1), vertex(along, 1.03)], "--line");
      if (Math.abs(along) < 0.93) this.write(formatNumber(value), vertex(along, 1.2), "center");
    }
    const [[x0, y0], [x1, y1], [x, y]] = [
      this.project(vertex(-1, 1)),
      this.project(vertex(1, 1)),
      this.project(vertex(0, narrow ? 1.8 : 1.52)),
    ];
    this.pen.save();
    this.pen.translate(x, y);
    this.pen.rotate(Math.atan((y1 - y0) / (x1 - x0)));
    this.pen.textAlign = "center";
    this.pen.fillStyle = this.colour("--text");
    this.pen.fillText(formatUnit(label), 0, 0);
    this.pen.restore();
  }

  private heightAxis(top: number, gamma: number | null, [x, y]: Point): void {
    this.stroke(
      [
        [x, y, 0],
        [x, y, 1],
      ],
      "--line-strong",
    );
    for (const value of ticks(0, top, 4).slice(1))
      this.write(`${formatNumber(value)} –`, [x, y, value / top], "right");
    if (gamma !== null && gamma <= top) this.write("– γ", [x, y, gamma / top], "left");
    this.write("V", [x, y, 1.12], "center");
  }

  private facet({ corners, proved, normal }: Facet, level: number): void {
    const { turn } = this.camera;
    const light = 0.6 * (normal[1] * Math.sin(turn) - normal[0] * Math.cos(turn)) + 0.8 * normal[2];
    const height = mean(corners, (corner) => corner[2]) ?? 0;
    const rise = Math.min(1, height / level);
    this.trace(corners);
    this.pen.closePath();
    this.pen.fillStyle = proved
      ? `hsl(${222 - 26 * rise} 78% ${29 + 26 * Math.sqrt(rise) + 11 * light}%)`
      : `hsl(215 16% ${66 + 14 * light}% / 0.3)`;
    this.pen.fill();
    this.pen.lineWidth = proved ? 0.6 : 0.35;
    this.pen.strokeStyle = proved ? this.pen.fillStyle : "hsl(215 16% 55% / 0.35)";
    this.pen.stroke();
  }

  private trace(vertices: Vertex[]): void {
    this.pen.beginPath();
    for (const vertex of vertices) {
      const [x, y] = this.project(vertex);
      this.pen.lineTo(x, y);
    }
  }

  private stroke(vertices: Vertex[], variable: string): void {
    this.trace(vertices);
    this.pen.lineWidth = 1;
    this.pen.strokeStyle = this.colour(variable);
    this.pen.stroke();
  }

  private write(text: string, vertex: Vertex, align: CanvasTextAlign): void {
    const [x, y] = this.project(vertex);
    this.pen.textAlign = align;
    this.pen.fillStyle = this.colour("--muted");
    this.pen.fillText(text, x, y);
  }

  private colour(variable: string): string {
    return this.styles.getPropertyValue(variable);
  }
}
