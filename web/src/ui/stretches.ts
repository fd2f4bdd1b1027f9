// Every answer is a bracket: proved up to here, seen to fail from there, and undecided between. These functions lay
// each kind of bracket out along one axis.

import type { Limits, MarginInBrief, Range } from "../api/types";

export type Standing = "proved" | "undecided" | "fails";

export interface Bracket {
  /** They follow each other without a gap, and cover the whole axis. */
  stretches: { standing: Standing; from: number; to: number }[];
  /** What was asked for, or the nominal value. */
  marks: { at: number; label: string }[];
}

/** The stretches between the ends of `axis`: each cut ends one, and `last` takes the rest. A cut at null is skipped. */
function cut(axis: Range, cuts: [Standing, number | null][], last: Standing): Bracket["stretches"] {
  const stretches: Bracket["stretches"] = [];
  let from = axis[0];
  for (const [standing, to] of [...cuts, [last, axis[1]] as const]) {
    if (to === null || to <= from) continue;
    stretches.push({ standing, from, to });
    from = to;
  }
  return stretches;
}

/** An axis that holds these numbers, with room to show what lies beyond the outermost. */
function axisAround(numbers: (number | null | undefined)[]): Range {
  const known = numbers.filter((value) => typeof value === "number");
  if (known.length === 0) return [-1, 1];
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const room = 0.12 * (most - least || Math.abs(most) || 1);
  return [least - room, most + room];
}

/** Along the scale of the envelope. `scale` is Infinity if every state is proved. */
export function envelopeBracket(scale: number | null, failsAt: number | null): Bracket {
  // Far beyond the envelope itself, the bar would have no room left for it.
  const end = 1.15 * Math.min(4, Math.max(1, failsAt ?? (Number.isFinite(scale) ? (scale ?? 0) : 0)));
  const cuts: [Standing, number][] = [
    ["proved", Math.min(scale ?? 0, end)],
    ["undecided", Math.min(failsAt ?? end, end)],
  ];
  return { stretches: cut([0, end], cuts, "fails"), marks: [{ at: 1, label: "envelope" }] };
}

/** Along the parameter. */
export function marginBracket({ nominal, proved, fails }: MarginInBrief): Bracket {
  const [below, above] = fails ?? [null, null];
  const axis = axisAround([nominal, below, above, ...(proved ?? [])]);
  const cuts: [Standing, number | null][] = [
    ["fails", below],
    ["undecided", proved?.[0] ?? null],
    ["proved", proved?.[1] ?? null],
    ["undecided", above ?? axis[1]],
  ];
  return { stretches: cut(axis, cuts, "fails"), marks: [{ at: nominal, label: "nominal" }] };
}

/** Along the place of a limit: it holds outside the proved bound, and fails within what simulation has seen. */
export function requirementBracket({ min, max, bound, worst }: Limits): Bracket {
  const axis = axisAround([min, max, ...(bound ?? []), ...(worst ?? [])]);
  const cuts: [Standing, number | null][] = [
    ["proved", bound?.[0] ?? null],
    ["undecided", worst?.[0] ?? null],
    ["fails", worst?.[1] ?? null],
    ["undecided", bound?.[1] ?? axis[1]],
  ];
  const marks = Object.entries({ min, max }).flatMap(([label, at]) => (at === null ? [] : [{ at, label }]));
  return { stretches: cut(axis, cuts, "proved"), marks };
}
