import type { JSX } from "preact";
import { useContext } from "preact/hooks";

import { BlockDiagram } from "./block-diagram";
import type { ModelSpec } from "./catalog";
import { Choice, Entry, Fold, FormContext, Others } from "./entry";
import { isMembers, keysAt, textOf, valueAt, withValue } from "./job-document";
import { ModelForm } from "./model-form";
import { RequirementsForm } from "./requirements-form";
import { meaningOfState } from "./states";
import type { Validation } from "./validation";

const methodNotes: Record<string, { hint: string; options: string[] } | undefined> = {
  auto: { hint: "tries the methods in turn and keeps the strongest proof", options: [] },
  global: { hint: "every state or nothing", options: [] },
  slab: { hint: "one quick proof of a region; it scales to many states", options: [] },
  enlarge: { hint: "grows a proved region step by step", options: ["degree"] },
  cells: { hint: "proves a region piece by piece", options: [] },
  transit: { hint: "follows the envelope, cell by cell, until it has converged", options: [] },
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
  const given = options.filter((key) => valueAt(job, ["method", key]) !== undefined);
  const values = given.map((key) => `${key} = ${textOf(valueAt(job, ["method", key]))}`).join(", ");
  return (
    <>
      <div class="entries">
        <Choice
          path={typePath}
          label="Method"
          hint={methodNotes[type]?.hint}
          choices={methods}
          onChange={choose}
        />
        <Entry
          path={["time_limit"]}
          label="Time limit"
          unit="s"
          placeholder="default: 60"
          hint="then you get the best proof so far"
        />
      </div>
      {options.length > 0 && (
        <Fold
          summary={`Options of ${type}${values && `: ${values}`}`}
          paths={options.map((key) => ["method", key])}
          shy
        >
          <div class="entries">
            {options.map((key) => (
              <Entry key={key} path={["method", key]} hint={optionHints[key]} placeholder="default" />
            ))}
          </div>
        </Fold>
      )}
    </>
  );
}

const formKeys = [
  "name",
  "description",
  "source",
  "model",
  "envelope",
  "envelope_shape",
  "requirements",
  "horizon",
  "method",
  "time_limit",
];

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
          <Others path={[]} known={formKeys} />
        </div>
        <div>
          <h2>{model?.title ?? "Model"}</h2>
          <p class="muted small">
            {model?.description} A number may carry a unit or be an expression: <code>40 deg</code>,{" "}
            <code>2*pi/9</code>.
          </p>
        </div>
        <BlockDiagram type={model?.type} />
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
            <Entry
              key={name}
              path={["envelope", name]}
              unit={units[states.indexOf(name)]}
              hint={meaningOfState(model?.type, name)}
            />
          ))}
        </div>
        <div class="entries">
          <Choice
            path={["envelope_shape"]}
            label="Shape"
            choices={["box", "ellipsoid"]}
            hint="an ellipsoid has the half-widths as its semi-axes"
          />
        </div>
        <RequirementsForm />
        <h2>Search</h2>
        <MethodForm methods={methods} />
      </section>
    </>
  );
}
