// What "Find gains" asks beside the job, and that as the job's "tune".

import { keysAt, textOf, valueAt, valueOf, withValue, type Members } from "./job-document";
import { blankVariation, type Variation } from "./submission";

export interface Tuning {
  /** Their counts are not used. */
  free: Variation[];
  gain_margin: string;
  phase_margin: string;
}

export const blankTuning: Tuning = { free: [blankVariation], gain_margin: "", phase_margin: "" };

export const marginKeys = ["gain_margin", "phase_margin"] as const;

/** Null unless the form can show all of the job's "tune". */
export function tuningOf(job: Members): Tuning | null {
  const ranges = keysAt(job, ["tune", "free"]).map(
    (name) => [name, valueAt(job, ["tune", "free", name])] as const,
  );
  const free = ranges.flatMap(([name, ends]) =>
    Array.isArray(ends) && ends.length === 2
      ? [{ ...blankVariation, name, from: textOf(ends[0]), to: textOf(ends[1]) }]
      : [],
  );
  const known = keysAt(job, ["tune"]).every(
    (key) => key === "free" || marginKeys.some((each) => each === key),
  );
  if (!known || free.length === 0 || free.length < ranges.length) return null;
  const [gain = "", phase = ""] = marginKeys.map((key) => textOf(valueAt(job, ["tune", key])));
  return { free, gain_margin: gain, phase_margin: phase };
}

export function tuningValue(tuning: Tuning): Members {
  const free = Object.fromEntries(
    tuning.free.map(({ name, from, to }) => [name, [valueOf(from) ?? "", valueOf(to) ?? ""]]),
  );
  return marginKeys.reduce<Members>((tune, key) => withValue(tune, [key], valueOf(tuning[key])), { free });
}
