import type { JSX } from "preact";

import type { Coverage, Result, Verdict, Words } from "../api/types";
import { formatShare } from "../format";
import { BracketBar, provedScale, scaleEnds } from "../ui/bracket";
import { Figures, ShareBar } from "../ui/controls";
import { Entries } from "../ui/entries";
import { Badge } from "../ui/outcome";
import { envelopeBracket } from "../ui/stretches";

/** What a state must do to count. A loop that a changing input keeps from resting can only stay bounded. */
function goalOf(verdict: Verdict | null): string {
  return verdict === "bounded" ? "stay bounded" : "converge";
}

export function CoverageBar({
  coverage,
  verdict,
}: {
  coverage: Coverage;
  verdict: Verdict | null;
}): JSX.Element {
  const { certified, converging, undecided, samples } = coverage;
  const gap = Math.max(0, converging - certified);
  // A result that does not count its unfinished samples does not say how many failed.
  const fails = undecided === undefined ? 0 : Math.max(0, 1 - certified - gap - undecided);
  const goal = goalOf(verdict);
  // Less than one sample in a billion is what the subtraction has left over.
  const shown = (share = 0): string | null => (share > 1e-9 ? formatShare(share) : null);
  return (
    <div class="coverage">
      <Figures
        small
        items={[
          ["proved", `proved to ${goal}`, formatShare(certified)],
          ["converging", `${goal} in simulation`, formatShare(converging)],
          ["undecided", "undecided", shown(undecided)],
          ["fails", "fail", shown(fails)],
        ]}
      />
      <ShareBar
        parts={[
          ["proved", certified],
          ["converging", gap],
          ["undecided", 1 - certified - gap - fails],
          ["fails", fails],
        ]}
      />
      <p class="muted small">
        Estimated from {samples ? `${samples.toLocaleString("en")} ` : ""}random states of the envelope.
        {certified > 0 &&
          gap > 0 &&
          ` The proof covers ${formatShare(certified / converging)} of those that ${goal}.`}
        {shown(undecided) &&
          " An undecided one neither settled nor failed in the time that its simulation had."}
      </p>
    </div>
  );
}

export function EnvelopeCard({ result, words }: { result: Result; words: Words }): JSX.Element {
  const { verdict, envelope, coverage } = result;
  const scale = provedScale(verdict, { envelope: envelope.status, envelope_scale: envelope.scale });
  const failsAt = envelope.fails_at ?? null;
  const [proved, fails] = scaleEnds(scale, failsAt);
  const isPoint = Object.values(envelope.box).every(([low, high]) => low === high);
  const hasShares = !isPoint && result.horizon === undefined && coverage?.samples !== 0;
  const shape = envelope.shape ?? "box";
  return (
    <section class="card" aria-label="Envelope">
      <header>
        <h2>{envelope.default ? "The model's default envelope" : "Your envelope"}</h2>
        <Badge outcome={envelope.status} />
      </header>
      <Entries entries={words.envelope.filter(({ label }) => label !== "Coverage")} />
      {verdict !== "unstable" && !isPoint && (proved ?? fails) && (
        <>
          <Figures
            items={[
              ["proved", `times the ${shape} is proved`, scale === Infinity ? null : proved],
              ["proved", `of the ${shape} is proved`, scale === Infinity ? proved : null],
              ["fails", `times the ${shape} fails`, fails],
            ]}
          />
          <BracketBar bracket={envelopeBracket(scale, failsAt)} />
        </>
      )}
      {coverage && hasShares && <CoverageBar coverage={coverage} verdict={verdict} />}
    </section>
  );
}
