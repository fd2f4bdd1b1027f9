import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { withQuery } from "../api/connection";
import { useResource } from "../api/hooks";
import type { Limits, LimitsInWords, Result, Tube, Words } from "../api/types";
import { typeset } from "../format";
import { TubeChart } from "../plot/tube";
import { BracketBar } from "../ui/bracket";
import { Check, Download, Figures } from "../ui/controls";
import { Pending } from "../ui/notices";
import { Badge } from "../ui/outcome";
import { requirementBracket } from "../ui/stretches";

function TubeFigure({ id, name }: { id: string; name: string }): JSX.Element {
  const [degrees, setDegrees] = useState(false);
  const [close, setClose] = useState(false);
  const path = (format?: string): string =>
    withQuery(`v1/jobs/${id}/tube`, { requirement: name, units: degrees ? "degrees" : "typed", format });
  const { data: tube, error } = useResource<Tube>(path());
  if (!tube || error) return <Pending error={error} what="tube" />;
  return (
    <figure>
      <TubeChart tube={tube} close={close} />
      <figcaption>{tube.note}</figcaption>
      <div class="row">
        {tube.after > 0 && <Check label="Zoom to the limits" checked={close} onChange={setClose} />}
        {(degrees || /^rad($|\/)/.test(tube.unit)) && (
          <Check label="In degrees" checked={degrees} onChange={setDegrees} />
        )}
        <span class="push" />
        <Download href={path("svg")} name={`tube-${name}.svg`}>
          Tube SVG
        </Download>
        <Download href={path("csv")} name={`tube-${name}.csv`}>
          Tube CSV
        </Download>
      </div>
    </figure>
  );
}

function RequirementCard({
  id,
  words,
  limits,
}: {
  id: string;
  words: LimitsInWords;
  limits: Limits;
}): JSX.Element {
  const { name, title, asks, status, proved, simulated, remark } = words;
  // A step's figure is a time or a share, which the bar of its limits would not show.
  const isFigure = name.includes(".");
  const hasLimits = limits.min !== null || limits.max !== null;
  return (
    <section class={status === "refuted" ? "card" : "card unbroken"} aria-label={`Requirement ${name}`}>
      <header>
        <h2>
          Requirement <span class="mono">{name}</span>
        </h2>
        <Badge outcome={status} />
      </header>
      {title && <p class="muted">{title}</p>}
      <p>
        <code>{asks}</code>
      </p>
      {remark && <p>{typeset(remark)}</p>}
      <Figures
        small
        items={[
          ["plain", "proved bound", typeset(proved)],
          ["plain", "worst simulated", typeset(simulated)],
        ]}
      />
      {!isFigure && (
        <>
          <BracketBar bracket={requirementBracket(limits)} />
          <ul class="legend">
            <li class="key proved">proved out of reach</li>
            <li class="key undecided">undecided</li>
            <li class="key fails">reached in simulation</li>
          </ul>
        </>
      )}
      {(!isFigure || hasLimits || name.endsWith(".overshoot")) && <TubeFigure id={id} name={name} />}
    </section>
  );
}

export function Requirements({
  id,
  result,
  words,
}: {
  id: string;
  result: Result;
  words: Words;
}): JSX.Element {
  return (
    <div class="requirements">
      {words.requirements.map((each) => {
        const [name = "", figure] = each.name.split(".");
        const whole = result.requirements?.[name];
        const limits = figure ? whole?.step?.[figure] : whole;
        return limits && <RequirementCard key={each.name} id={id} words={each} limits={limits} />;
      })}
    </div>
  );
}
