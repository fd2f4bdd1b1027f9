import type { JSX } from "preact";
import { useContext } from "preact/hooks";

import type { ModelSpec } from "./catalog";
import { Choice, Entry, FormContext, Others } from "./entry";
import { isMembers, keysAt, textOf, valueAt, withValue } from "./job-document";
import { ModelForm } from "./model-form";
import type { Validation } from "./validation";

const methodNotes: Record<string, { hint: string; options: string[] } | undefined> = {
  auto: { hint: "tries the methods in turn and keeps the strongest proof", options: [] },
  global: { hint: "every state or nothing", options: [] },
  slab: { hint: "one quick proof of a region; it scales to many states", options: [] },
  enlarge: { hint: "grows a proved region step by step", options: ["degree"] },
  cells: { hint: "proves a region piece by piece", options: [] },
  paper: {
    hint: "the two programs of the paper",
    options: ["alpha", "degree", "multiplier_degree", "cross_terms"],
  },
};

const optionHints: Record<string, string | undefined> = {
  alpha: "the size of the region Q, or max to search for it",
  degree: "of the Lyapunov function: 2, 4 or 6",
  multiplier_degree: "0, 2 or 4",
  cross_terms: "the most inequalities in a product",
};

function MethodForm({ methods }: { methods: string[] }): JSX.Element {
  const { job, set } = useContext(FormContext);
  // A method may be given by its name alone.
  const typePath = job.method === undefined || isMembers(job.method) ? ["method", "type"] : ["method"];
  const type = textOf(valueAt(job, typePath)) || "auto";
  const options = [...new Set([...(methodNotes[type]?.options ?? []), ...keysAt(job, ["method"])])].filter(
    (key) => key !== "type",
  );
  const choose = (next: string): void => {
    const kept = (methodNotes[next]?.options ?? []).reduce(
      (method, key) => withValue(method, [key], valueAt(job, ["method", key])),
      withValue({}, ["type"], next),
    );
    set(["method"], next === "auto" ? undefined : kept);
  };
  return (
    <div class="entries">
      <Choice
        path={typePath}
        label="Method"
        hint={methodNotes[type]?.hint}
        choices={methods}
        onChange={choose}
      />
      {options.map((key) => (
        <Entry key={key} path={["method", key]} hint={optionHints[key]} placeholder="default" />
      ))}
      <Entry
        path={["time_limit"]}
        label="Time limit"
        unit="s"
        placeholder="default: 60"
        hint="then you get the best proof so far"
      />
    </div>
  );
}

interface Props {
  model: ModelSpec | undefined;
  methods: string[];
  validation: Validation;
}

export function JobForm({ model, methods, validation }: Props): JSX.Element {
  const { job } = useContext(FormContext);
  const { states, units } = validation;
  const given = keysAt(job, ["envelope"]);
  const names = [...new Set([...states, ...given])];
  const asText = (text: string): string | undefined => text || undefined;
  return (
    <>
      <section class="card">
        <div class="entries">
          <Entry path={["name"]} label="Name" placeholder="to find it by later" read={asText} wide />
          <Entry path={["description"]} label="Description" placeholder="optional" read={asText} prose wide />
          <Others path={[]} known={["name", "description", "model", "envelope", "method", "time_limit"]} />
        </div>
        <div>
          <h2>{model?.title ?? "Model"}</h2>
          <p class="muted small">
            {model?.description} A number may carry a unit or be an expression: <code>40 deg</code>,{" "}
            <code>2*pi/9</code>.
          </p>
        </div>
        <ModelForm model={model} />
      </section>
      <section class="card">
        <div>
          <h2>Envelope</h2>
          <p class="muted small">
            The starting states that you care about: a half-width such as <code>8</code>, or{" "}
            <code>[-0.5, 0.7]</code>.{" "}
            {names.length === 0 && "The states appear here once the model is complete. "}
            {given.length === 0
              ? "With none given, the model's default is used."
              : "A state left empty starts at its equilibrium."}
          </p>
        </div>
        <div class="entries narrow">
          {names.map((name) => (
            <Entry key={name} path={["envelope", name]} unit={units[states.indexOf(name)]} />
          ))}
        </div>
        <h2>Search</h2>
        <MethodForm methods={methods} />
      </section>
    </>
  );
}
