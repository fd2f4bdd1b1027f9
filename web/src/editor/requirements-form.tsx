import type { JSX } from "preact";
import { useContext } from "preact/hooks";

import { Entry, FormContext, Others } from "./entry";
import { keysAt, valueAt } from "./job-document";
import { Adder, keepEmpty, RemoveButton } from "./parameter";

const asText = (text: string): string | undefined => text || undefined;

function RequirementRow({ name }: { name: string }): JSX.Element {
  const path = ["requirements", name];
  return (
    <div class="requirement" role="group" aria-label={`Requirement ${name}`}>
      <Entry
        path={[...path, "value"]}
        label={`${name}: value`}
        placeholder="an expression"
        read={keepEmpty}
        tool={<RemoveButton path={path} />}
      />
      <Entry path={[...path, "min"]} label="At least" placeholder="no limit" />
      <Entry path={[...path, "max"]} label="At most" placeholder="no limit" />
      <Entry path={[...path, "after"]} label="After" placeholder="the start" unit="samples" />
      <Entry path={[...path, "title"]} label="Title" placeholder="optional, such as a clause" read={asText} />
      <span class="optional" />
      <Entry path={[...path, "at"]} label="Only at" placeholder="every time" unit="samples" />
      <Entry path={[...path, "until"]} label="Until" placeholder="the horizon" unit="samples" />
      <Others path={path} known={["value", "min", "max", "after", "until", "at", "title"]} />
    </div>
  );
}

const stepFields = [
  ["overshoot", "Overshoot", "such as 10 %"],
  ["rise", "Time to 90 %", "such as 0.2 s"],
  ["settling", "Settling time", "such as 0.5 s"],
  ["to", "Steps to", "a parameter or a value"],
  ["from", "From", "where it starts"],
  ["band", "Settling band", "2 %"],
  ["floor", "Floor", "if the step may be 0"],
] as const;

function StepRow({ name }: { name: string }): JSX.Element {
  const path = ["requirements", name];
  return (
    <div class="requirement" role="group" aria-label={`Requirement ${name}`}>
      <Entry
        path={[...path, "step"]}
        label={`${name}: response`}
        placeholder="a state or a signal"
        read={keepEmpty}
        tool={<RemoveButton path={path} />}
      />
      {stepFields.map(([key, label, placeholder]) => (
        <Entry key={key} path={[...path, key]} label={label} placeholder={placeholder} />
      ))}
      <Entry path={[...path, "title"]} label="Title" placeholder="optional, such as a clause" read={asText} />
      <Others path={path} known={["step", "title", ...stepFields.map(([key]) => key)]} />
    </div>
  );
}

export function RequirementsForm(): JSX.Element {
  const { job } = useContext(FormContext);
  return (
    <>
      <div>
        <h2>Requirements</h2>
        <p class="muted small">
          Limits on any expression of states, signals and parameters, to hold from the start or after a time
          such as <code>0.45 s</code>. With no limits, you get the tightest bound.
        </p>
      </div>
      {keysAt(job, ["requirements"]).map((name) =>
        valueAt(job, ["requirements", name, "step"]) === undefined ? (
          <RequirementRow key={name} name={name} />
        ) : (
          <StepRow key={name} name={name} />
        ),
      )}
      <Adder path={["requirements"]} noun="requirement" blank={{ value: "" }} />
      <Adder path={["requirements"]} noun="step" blank={{ step: "" }} />
      <div class="entries">
        <Entry
          path={["horizon"]}
          label="Horizon"
          unit="samples"
          placeholder="none"
          hint="a time such as 5 s, or forever: only the requirements are asked, up to there"
        />
      </div>
    </>
  );
}
