import type { JSX } from "preact";
import { useContext } from "preact/hooks";

import type { FieldSpec, ModelSpec } from "./catalog";
import { Choice, Entry, Fold, FormContext, Others } from "./entry";
import { keysAt, textOf, valueAt, type Value } from "./job-document";
import { ListedParameters, NamedParameters, NamedSignals } from "./parameter";

function readNames(text: string): Value | undefined {
  const names = text.split(/[\s,;]+/).filter(Boolean);
  return names.length > 0 ? names : undefined;
}

function namesOf(value: Value | undefined): string[] {
  return [value ?? []].flat().map(textOf);
}

function Field({ spec: { name, meaning, required, choices } }: { spec: FieldSpec }): JSX.Element {
  const { job } = useContext(FormContext);
  const path = ["model", name];
  const common = { path, hint: meaning, placeholder: required ? "required" : undefined };
  if (choices.length > 0) return <Choice {...common} choices={choices} />;
  if (name === "states")
    return <Entry {...common} read={readNames} write={(value) => namesOf(value).join(", ")} />;
  return <Entry {...common} multiline wide={keysAt(job, path).length > 0} />;
}

/** One expression for each state's next value, and the signals that they use. */
function Equations(): JSX.Element {
  const { job } = useContext(FormContext);
  const states = namesOf(valueAt(job, ["model", "states"]));
  return (
    <>
      <div class="entries">
        {[...new Set([...states, ...keysAt(job, ["model", "next"])])].map((name) => (
          <Entry
            key={name}
            path={["model", "next", name]}
            label={`Next value of ${name}`}
            placeholder={`0.9*${name} + u`}
            wide
          />
        ))}
      </div>
      <h3>Signals</h3>
      <NamedSignals />
    </>
  );
}

export function ModelForm({ model }: { model: ModelSpec | undefined }): JSX.Element {
  const fields = model?.fields ?? [];
  const equations = ["next", "signals"];
  const own = fields.filter(({ name }) => !equations.includes(name));
  const listed = model !== undefined && model.parameters.length > 0;
  const first = own.filter(({ required }) => required);
  const rest = own.filter((field) => !first.includes(field));
  const more = (
    <div class="entries">
      {rest.map((spec) => (
        <Field key={spec.name} spec={spec} />
      ))}
    </div>
  );
  return (
    <>
      {listed && <ListedParameters specs={model.parameters} />}
      <div class="entries">
        {first.map((spec) => (
          <Field key={spec.name} spec={spec} />
        ))}
        <Others
          path={["model"]}
          known={model ? ["type", "parameters", ...fields.map(({ name }) => name)] : []}
        />
      </div>
      {own.length < fields.length && <Equations />}
      {model && !listed && (
        <>
          <h3>Parameters</h3>
          <NamedParameters />
        </>
      )}
      {listed || rest.length === 0 ? (
        more
      ) : (
        <Fold
          summary={rest.map(({ name }) => name).join(", ")}
          paths={rest.map(({ name }) => ["model", name])}
        >
          {more}
        </Fold>
      )}
    </>
  );
}
