import type { Sweep, SweepPoint } from "../api/types";
import { outcomeLabels, outcomeOf, type Outcome } from "../ui/outcome";

/** How many points have each outcome, leaving out those that none has. */
export function outcomesOf(points: SweepPoint[]): [Outcome, number][] {
  const outcomes = points.map((point) => outcomeOf(point, point));
  return (Object.keys(outcomeLabels) as Outcome[])
    .map((outcome): [Outcome, number] => [outcome, outcomes.filter((each) => each === outcome).length])
    .filter(([, count]) => count > 0);
}

/** The same for answers and states, which is all that a sweep tells without its points. */
export function tallyOf(sweep: Sweep): [string, number][] {
  const states = ["failed", "cancelled", "running", "queued"] as const;
  const counts = [
    ...Object.entries(sweep.answers),
    ...states.map((state): [string, number] => [state, sweep.counts[state]]),
  ];
  return counts.filter(([, count]) => count > 0);
}

export function finishedOf({ total, counts }: Sweep): number {
  return total - counts.queued - counts.running;
}
