import type { JSX } from "preact";

import { isProved, type Digest, type Verdict } from "../api/types";
import { digitsFor, formatRange, formatToward } from "../format";
import { envelopeBracket, marginBracket, type Bracket } from "./stretches";

/** Only a picture: the words beside it give the numbers. A small one has no labels. */
export function BracketBar({
  bracket: { stretches, marks },
  small,
}: {
  bracket: Bracket;
  small?: boolean;
}): JSX.Element {
  const [low, high] = [stretches[0]?.from ?? 0, stretches.at(-1)?.to ?? 1];
  const share = (length: number): string => `${(100 * length) / (high - low)}%`;
  return (
    <div class={small ? "bracket small" : "bracket"} aria-hidden="true">
      <div class="share-bar">
        {stretches.map(({ standing, from, to }) => (
          <span key={from} class={standing} style={{ width: share(to - from) }} />
        ))}
      </div>
      {marks.map(({ at, label }) => (
        <i key={label} style={{ left: share(at - low) }}>
          {!small && <span>{label}</span>}
        </i>
      ))}
    </div>
  );
}

/** The scale that is proved: every one for a global proof, and at least 1 if the envelope is. */
export function provedScale(
  verdict: Verdict | null,
  { envelope, envelope_scale }: Pick<Digest, "envelope" | "envelope_scale">,
): number | null {
  if (!isProved(verdict)) return null;
  if (verdict === "global" && envelope === "proved") return Infinity;
  return envelope_scale ?? (envelope === "proved" ? 1 : null);
}

/** The two ends of an envelope's bracket as text, each rounded away from the other. */
export function scaleEnds(scale: number | null, failsAt: number | null): [string | null, string | null] {
  const digits = digitsFor([scale, failsAt]);
  const proved = scale === Infinity ? "any size" : scale ? formatToward(scale, -1, digits) : null;
  return [proved, failsAt === null ? null : formatToward(failsAt, 1, digits)];
}

export function requirementsInBrief(counts: Digest["requirements"]): string {
  if (!counts) return "";
  const total = counts.proved + counts.refuted + counts.open;
  return `${counts.proved} of ${total} requirement${total === 1 ? "" : "s"} proved`;
}

/** For a row of a list: the bracket of a margin, or else of the envelope. */
export function BracketInBrief({
  verdict,
  digest,
}: {
  verdict: Verdict | null;
  digest: Digest;
}): JSX.Element | null {
  if (verdict === null || verdict === "unstable") return null;
  const { margin } = digest;
  // Beside a requirement that is not proved, a bar of the envelope would read as the answer.
  if (!margin && digest.requirements && digest.envelope === "proved")
    return <span class="muted small">{requirementsInBrief(digest.requirements)}</span>;
  const [scale, failsAt] = [provedScale(verdict, digest), digest.envelope_fails_at ?? null];
  const [proved, fails] = scaleEnds(scale, failsAt);
  const words = margin
    ? [margin.proved ? `proved ${formatRange(margin.proved, margin.nominal, "")}` : "no range proved"]
    : [
        proved && (scale === Infinity ? "every state" : `proved to ${proved}×`),
        fails && `fails at ${fails}×`,
      ];
  return (
    <>
      <BracketBar bracket={margin ? marginBracket(margin) : envelopeBracket(scale, failsAt)} small />
      <span class="muted small">
        {[...words, requirementsInBrief(digest.requirements)].filter(Boolean).join(", ")}
      </span>
    </>
  );
}
