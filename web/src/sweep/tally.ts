import type { Sweep } from "../api/types";
import { verdicts, type Outcome } from "../ui/outcome";

/** How many points have each outcome, leaving out those that none has. */
export function tallyOf(sweep: Sweep): [Outcome, number][] {
  const states = ["failed", "cancelled", "running", "queued"] as const;
  const counts: [Outcome, number][] = [
    ...verdicts.map((verdict): [Outcome, number] => [verdict, sweep.verdicts[verdict]]),
    ...states.map((state): [Outcome, number] => [state, sweep.counts[state]]),
  ];
  return counts.filter(([, count]) => count > 0);
}

export function sharesOf(sweep: Sweep): [string, number][] {
  return tallyOf(sweep).map(([outcome, count]) => [`cell-${outcome}`, count / sweep.total]);
}

export function finishedOf({ total, counts }: Sweep): number {
  return total - counts.queued - counts.running;
}
