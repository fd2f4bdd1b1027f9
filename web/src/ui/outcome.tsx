import type { JSX } from "preact";

import type { Digest, JobState, Result, Status, Verdict } from "../api/types";
import { Icon } from "./icon";

/**
 * A job in one word, which sets its colour and its sign. Once it is done, the word answers what the job asked, so
 * a proved region inside a refuted envelope is "refuted". Until then it is the job's state.
 */
export type Outcome = Status | "global" | "unstable" | "unknown" | Exclude<JobState, "done">;

/** In the order of a legend. */
export const outcomeLabels: Record<Outcome, string> = {
  global: "Global",
  proved: "Proved",
  open: "Open",
  unknown: "Unknown",
  refuted: "Refuted",
  unstable: "Unstable",
  failed: "Failed",
  cancelled: "Cancelled",
  running: "Running",
  queued: "Queued",
};

export const verdicts: Verdict[] = ["global", "regional", "bounded", "finite", "unstable", "unknown"];

/** A result from before there were requirements has no `answer`, and asked only about its envelope. */
export function outcomeFrom(verdict: Verdict | null, answer: Status | null | undefined): Outcome {
  if (verdict === "unstable") return "unstable";
  if (answer === "proved") return verdict === "global" ? "global" : "proved";
  if (answer === "refuted") return "refuted";
  return verdict === "unknown" ? "unknown" : "open";
}

export function outcomeOfResult({ verdict, margin }: Result, answer: Status): Outcome {
  const outcome = outcomeFrom(verdict, answer);
  return margin && outcome === "global" ? "proved" : outcome;
}

export function outcomeOf(
  { state, verdict }: { state: JobState; verdict: Verdict | null },
  digest: Digest | null | undefined,
): Outcome {
  return state === "done" ? outcomeFrom(verdict, digest?.answer ?? digest?.envelope) : state;
}

export function Badge({ outcome, label }: { outcome: Outcome; label?: string }): JSX.Element {
  return (
    <span class={`badge tone-${outcome}`}>
      <Icon name={outcome} />
      {label ?? outcomeLabels[outcome]}
    </span>
  );
}
