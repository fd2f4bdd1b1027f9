import type { JSX } from "preact";

import type { JobState, Verdict } from "../api/types";
import { Icon } from "./icon";

/** A job in one word: its verdict once it is done, else its state. */
export type Outcome = Verdict | Exclude<JobState, "done">;

export const outcomeLabels: Record<Outcome, string> = {
  global: "Global",
  regional: "Regional",
  unstable: "Unstable",
  unknown: "Unknown",
  queued: "Queued",
  running: "Running",
  failed: "Failed",
  cancelled: "Cancelled",
};

export const verdicts: Verdict[] = ["global", "regional", "unstable", "unknown"];

export function outcomeOf(job: { state: JobState; verdict: Verdict | null }): Outcome {
  return job.state === "done" ? (job.verdict ?? "unknown") : job.state;
}

export function Badge({ outcome, label }: { outcome: Outcome; label?: string }): JSX.Element {
  return (
    <span class={`badge tone-${outcome}`}>
      <Icon name={outcome} />
      {label ?? outcomeLabels[outcome]}
    </span>
  );
}
