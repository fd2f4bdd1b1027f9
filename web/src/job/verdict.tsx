import type { ComponentChildren, JSX } from "preact";

import type { Result, Words } from "../api/types";
import { typeset } from "../format";
import { Icon } from "../ui/icon";
import { outcomeOfResult, type Outcome } from "../ui/outcome";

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

export function VerdictBanner({
  result,
  words,
  children,
}: {
  result: Result;
  words: Words;
  children: ComponentChildren;
}): JSX.Element {
  const { reason, hints = [] } = result;
  return (
    <Banner
      outcome={outcomeOfResult(result, words.answer)}
      title={typeset(words.headline)}
      actions={children}
    >
      {[...words.caveats, words.explanation].map((text) => (
        <p key={text}>{typeset(text)}</p>
      ))}
      {(reason ? [reason, ...hints] : hints).map((text) => (
        <p key={text} class="muted">
          {typeset(text)}
        </p>
      ))}
    </Banner>
  );
}
