// The geometry of the surface of V: a height field in the cube [-1, 1]² × [0, 1], seen from any side.

export type Vertex = [x: number, y: number, z: number];

export interface Facet {
  corners: Vertex[];
  /** Whether it lies over the proved set. */
  proved: boolean;
  normal: Vertex;
}

/** The part of a convex polygon that lies below (side 1) or above (side -1) a height. */
function cut(corners: Vertex[], height: number, side: 1 | -1): Vertex[] {
  return corners.flatMap((from, i): Vertex[] => {
    const to = corners[(i + 1) % corners.length] ?? from;
    const [keepFrom, keepTo] = [side * (from[2] - height) <= 0, side * (to[2] - height) <= 0];
    const kept = keepFrom ? [from] : [];
    if (keepFrom === keepTo) return kept;
    const t = (height - from[2]) / (to[2] - from[2]);
    return [...kept, [from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1]), height]];
  });
}

/** The facets of the grid `v` up to the value `top`, split where they cross the value `level`. */
export function facetsOf(v: (number | null)[][], top: number, level: number | null): Facet[] {
  const facets: Facet[] = [];
  const rows = v.length - 1;
  const columns = (v[0]?.length ?? 0) - 1;
  const at = (i: number, j: number): Vertex => [
    (2 * i) / columns - 1,
    (2 * j) / rows - 1,
    (v[j]?.[i] ?? 1e6 * top) / top,
  ];
  for (let j = 0; j < rows; j++) {
    for (let i = 0; i < columns; i++) {
      const [a, b, c, d] = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
      const slope = [
        ((b[2] + c[2] - a[2] - d[2]) * columns) / 4,
        ((c[2] + d[2] - a[2] - b[2]) * rows) / 4,
      ] as const;
      const length = Math.hypot(...slope, 1);
      const normal: Vertex = [-slope[0] / length, -slope[1] / length, 1 / length];
      const corners = cut([a, b, c, d], 1, 1);
      if (level === null) facets.push({ corners, proved: true, normal });
      else {
        facets.push({ corners: cut(corners, level / top, 1), proved: true, normal });
        facets.push({ corners: cut(corners, level / top, -1), proved: false, normal });
      }
    }
  }
  return facets.filter((facet) => facet.corners.length > 2);
}

export interface Camera {
  turn: number;
  tilt: number;
}

/** Maps a vertex to its pixel and its distance from the viewer, without perspective. */
export function projection(
  { turn, tilt }: Camera,
  width: number,
  height: number,
): (vertex: Vertex) => Vertex {
  const tall = 1.35;
  const size = Math.min((width - 96) / 2.83, (height - 44) / (2.83 * Math.sin(tilt) + tall * Math.cos(tilt)));
  return ([x, y, z]) => {
    const right = x * Math.cos(turn) - y * Math.sin(turn);
    const away = x * Math.sin(turn) + y * Math.cos(turn);
    const up = away * Math.sin(tilt) + tall * (z - 0.5) * Math.cos(tilt);
    return [width / 2 + 8 + size * right, height / 2 - 16 - size * up, away];
  };
}
