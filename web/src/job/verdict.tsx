import type { ComponentChildren, JSX } from "preact";

import { isProved, type Result, type Verdict } from "../api/types";
import { formatBound } from "../format";
import { Icon } from "../ui/icon";
import type { Outcome } from "../ui/outcome";

const titles: Record<Verdict, string> = {
  global: "Proved stable from every state",
  regional: "Proved stable in a region",
  unstable: "Unstable",
  unknown: "No proof found",
};

interface BannerProps {
  outcome: Outcome;
  title: string;
  children: ComponentChildren;
  actions?: ComponentChildren;
}

export function Banner({ outcome, title, children, actions }: BannerProps): JSX.Element {
  return (
    <section class={`banner tone-${outcome}`} aria-label="Outcome">
      <span class="emblem">
        <Icon name={outcome} />
      </span>
      <div class="words">
        <h2>{title}</h2>
        {children}
      </div>
      {actions && <div class="row">{actions}</div>}
    </section>
  );
}

function uncertaintyInWords({
  parameters,
  nonlinearities,
  time_varying,
}: NonNullable<Result["uncertainty"]>): string {
  const ranges = Object.entries(parameters).map(([name, [low, high]]) => {
    const middle = (low + high) / 2;
    return `every ${name} from ${formatBound(low, middle)} to ${formatBound(high, middle)}`;
  });
  const curves = nonlinearities.map((name) => `every curve ${name} within its bounds`);
  const manner = time_varying ? "even if it varies in time" : "provided that it stays constant in time";
  return `The proof holds for ${[...ranges, ...curves].join(" and ")}, ${manner}.`;
}

export function VerdictBanner({
  result,
  children,
}: {
  result: Result;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <Banner outcome={result.verdict} title={titles[result.verdict]} actions={children}>
      <p>{result.summary}</p>
      {result.reason && !result.summary.includes(result.reason) && <p class="muted">{result.reason}</p>}
      {isProved(result.verdict) && result.uncertainty && (
        <p class="muted">{uncertaintyInWords(result.uncertainty)}</p>
      )}
    </Banner>
  );
}
