import type { OpenRange } from "./api/types";

const minus = (text: string): string => text.replaceAll("-", "−");

/** A number to a few significant digits, with an exponent only where it would be long without. */
export function formatNumber(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const short = size === 0 || (size >= 1e-4 && size < 1e6);
  return minus(short ? String(rounded) : rounded.toExponential().replace("e+", "e"));
}

/** An end of a proved range, rounded towards `inside` so that the page never claims more than the proof. */
export function formatBound(value: number, inside: number): string {
  let digits = 4;
  while (digits < 15 && Math.abs(value - inside) < Math.abs(value) * 10 ** (3 - digits)) digits += 1;
  const nearest = Number(value.toPrecision(digits));
  if (Math.abs(nearest - inside) <= Math.abs(value - inside)) return formatNumber(nearest, digits);
  const last = 10 ** (Math.floor(Math.log10(Math.abs(value))) - digits + 1);
  return formatNumber(nearest + Math.sign(inside - value) * last, digits);
}

/** The nearest number of a few digits on one side of a value: above it for 1, below it for -1. */
export function formatToward(value: number, side: 1 | -1, digits = 4): string {
  const nearest = Number(value.toPrecision(digits));
  if (side * (nearest - value) >= 0) return formatNumber(nearest, digits);
  const last = 10 ** (Math.floor(Math.log10(Math.abs(value))) - digits + 1);
  return formatNumber(nearest + side * last, digits);
}

/** Digits enough to tell each two of these numbers apart, so that a close bracket does not read as closed. */
export function digitsFor(numbers: (number | null | undefined)[]): number {
  const distinct = new Set(numbers.filter((value) => typeof value === "number"));
  let digits = 4;
  while (digits < 12 && new Set([...distinct].map((value) => value.toPrecision(digits))).size < distinct.size)
    digits += 1;
  return digits;
}

/** A proved range about `inside`. One with no end at all reads as `endless`. */
export function formatRange(range: OpenRange, inside: number, endless: string): string {
  const [low, high] = range.map((end) => (end === null ? null : formatBound(end, inside)));
  if (!low) return high ? `up to ${high}` : endless;
  return high ? `${low} to ${high}` : `${low} and above`;
}

/** A share in per cent, rounded as the server's summary beside it is. Only none is 0 and only all is 100. */
export function formatShare(share: number): string {
  if (share > 0 && share < 0.001) return "<0.1\u00a0%";
  return `${Math.min(Math.round(1000 * share) / 10, share < 1 ? 99.9 : 100)}\u00a0%`;
}

/** A spectral radius, with digits enough to tell on which side of 1 it lies. */
export function formatRadius(radius: number): string {
  const gap = Math.abs(radius - 1);
  return formatNumber(radius, gap > 0 ? Math.min(15, Math.max(5, 3 - Math.floor(Math.log10(gap)))) : 5);
}

export function formatSeconds(seconds: number): string {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)}\u00a0ms`;
  if (seconds < 120) return `${seconds.toFixed(1)}\u00a0s`;
  return `${Math.round(seconds / 60)}\u00a0min`;
}

/** A unit, or a label that holds one, with its powers raised. */
export function formatUnit(text: string): string {
  return text.replace(/\^2\b/g, "²").replace(/\^3\b/g, "³");
}

/** The server's words, with true minus signs and raised powers. */
export function typeset(text: string): string {
  return formatUnit(text).replace(/(?<=^|[ (])-(?=\d)/g, "−");
}

const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function formatDate(time: string): string {
  return dates.format(new Date(time));
}

export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function nameOf(item: { id: string; name: string }): string {
  return item.name || `Unnamed ${item.id.slice(0, 6)}`;
}
