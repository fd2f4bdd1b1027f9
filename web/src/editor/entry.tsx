// The fields of the form. Each edits the value at one path of the job, and shows the server's error for it.

import { createContext, type ComponentChildren, type JSX } from "preact";
import { useContext, useId, useState } from "preact/hooks";

import type { FieldError } from "../api/connection";
import { formatUnit } from "../format";
import {
  keysAt,
  pointerOf,
  textOf,
  valueAt,
  valueOf,
  type Members,
  type Path,
  type Value,
} from "./job-document";

export interface Form {
  job: Members;
  errors: FieldError[];
  set: (path: Path, value: Value | undefined) => void;
}

export const FormContext = createContext<Form>({ job: {}, errors: [], set: () => undefined });

export function useErrorAt(path: Path): FieldError | undefined {
  const pointer = pointerOf(path);
  return useContext(FormContext).errors.find((error) => `${error.pointer}/`.startsWith(`${pointer}/`));
}

interface Reading {
  /** How typed text becomes a value, and back. */
  read?: (text: string) => Value | undefined;
  write?: (value: Value | undefined) => string;
  placeholder?: string;
  /** For matrices and other values of several lines. */
  multiline?: boolean;
}

interface InputProps extends Reading {
  path: Path;
  id: string;
  describedBy: string;
  label?: string;
}

export function Input({
  path,
  id,
  describedBy,
  label,
  read = valueOf,
  write = textOf,
  placeholder,
  multiline,
}: InputProps): JSX.Element {
  const { job, set } = useContext(FormContext);
  const value = valueAt(job, path);
  // What was typed stays as it is, spaces and all, for as long as the value is the one that it gave.
  const [typed, setTyped] = useState<{ text: string; value: Value | undefined } | null>(null);
  const text = typed && typed.value === value ? typed.text : write(value);
  const props = {
    id,
    placeholder,
    value: text,
    spellcheck: false,
    autocapitalize: "off" as const,
    autocomplete: "off",
    "aria-label": label,
    "aria-invalid": useErrorAt(path) !== undefined,
    "aria-describedby": describedBy,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => {
      const next = read(currentTarget.value);
      setTyped({ text: currentTarget.value, value: next });
      set(path, next);
    },
  };
  return multiline ? (
    <textarea {...props} wrap="off" rows={Math.min(8, text.split("\n").length)} />
  ) : (
    <input {...props} />
  );
}

interface Caption {
  path: Path;
  /** The last key of the path by default. */
  label?: string;
  /** Plain text, in which what follows "_" is a subscript. */
  symbol?: string;
  hint?: string;
  wide?: boolean;
  /** A small button beside the label. */
  tool?: ComponentChildren;
}

interface FrameProps extends Caption {
  children: (ids: { id: string; describedBy: string }) => ComponentChildren;
}

/** The label above a control, and below it the hint or the error. */
export function Frame({ path, label, symbol, hint, wide, tool, children }: FrameProps): JSX.Element {
  const id = useId();
  const error = useErrorAt(path);
  const [letter, subscript] = symbol?.split(/_(.*)/) ?? [];
  const inner = error?.pointer.slice(pointerOf(path).length + 1);
  return (
    <div class={wide ? "entry wide" : "entry"}>
      <div class="caption">
        {symbol && (
          <var aria-hidden="true">
            {letter}
            <sub>{subscript}</sub>
          </var>
        )}
        <label for={id} class={label ? undefined : "mono"}>
          {label ?? path.at(-1)}
        </label>
        {tool}
      </div>
      {children({ id, describedBy: `${id}-note` })}
      <p id={`${id}-note`} class={error ? "hint wrong" : "hint"}>
        {error ? `${inner ? `At ${inner}: ` : ""}${error.detail}` : hint}
      </p>
    </div>
  );
}

export function Box({ unit, children }: { unit?: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="box">
      {children}
      {unit && unit !== "1" && <span class="unit">{formatUnit(unit)}</span>}
    </div>
  );
}

export function Entry(props: Caption & Reading & { unit?: string }): JSX.Element {
  return (
    <Frame {...props}>
      {(ids) => (
        <Box unit={props.unit}>
          <Input {...props} {...ids} label={undefined} />
        </Box>
      )}
    </Frame>
  );
}

/** The first of the choices is the default. */
export function Choice(
  props: Caption & { choices: string[]; onChange?: (choice: string) => void },
): JSX.Element {
  const { job, set } = useContext(FormContext);
  const { path, choices, onChange = (choice: string) => set(path, choice) } = props;
  const chosen = textOf(valueAt(job, path) ?? choices[0]);
  return (
    <Frame {...props}>
      {({ id, describedBy }) => (
        <select
          id={id}
          aria-describedby={describedBy}
          value={chosen}
          onChange={(event) => onChange(event.currentTarget.value)}
        >
          {[...new Set([...choices, chosen])].map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      )}
    </Frame>
  );
}

/** Fields for the keys under a path that the form has no place for, so that none is sent unseen. */
export function Others({ path, known }: { path: Path; known: string[] }): JSX.Element {
  const { job } = useContext(FormContext);
  const [seen] = useState(() => new Set<string>());
  for (const key of keysAt(job, path)) seen.add(key);
  return (
    <>
      {[...seen]
        .filter((key) => !known.includes(key))
        .map((key) => (
          <Entry key={key} path={[...path, key]} hint="empty the field to remove it" multiline />
        ))}
    </>
  );
}
