import type { JSX } from "preact";

import type { Example, ModelSpec } from "./catalog";
import { textOf, valueAt, type Members } from "./job-document";

interface Props {
  examples: Example[];
  models: ModelSpec[];
  origin: string | null;
  onPick: (job: Members, origin: string) => void;
}

/** Where to start from: under each model, its examples and a blank form. */
export function Library({ examples, models, origin, onPick }: Props): JSX.Element {
  const item = (id: string, job: Members, title: string, label?: string): JSX.Element => (
    <li key={id}>
      <button
        type="button"
        class={label && "blank"}
        aria-label={label}
        aria-current={id === origin}
        onClick={() => onPick(job, id)}
      >
        {title}
      </button>
    </li>
  );
  return (
    <aside class="card library" aria-label="Examples and models">
      {models.map(({ type, title }) => (
        <section key={type}>
          <h2>{title}</h2>
          <ul>
            {examples
              .filter(({ job }) => textOf(valueAt(job, ["model", "type"])) === type)
              .map((example) => item(example.id, example.job, example.title))}
            {item(`blank ${type}`, { model: { type } }, "+ Blank form", `Blank form: ${title}`)}
          </ul>
        </section>
      ))}
    </aside>
  );
}
