// The server's errors: each beside its field, and all of them summed up by the submit button.

import { createContext, type JSX } from "preact";
import { useContext, useLayoutEffect, useState } from "preact/hooks";

import type { ApiError, FieldError } from "../api/connection";
import { pointerOf, type Path } from "./job-document";

export const ErrorsContext = createContext<FieldError[]>([]);

/** A sweep's request holds the job under "job"; the form's paths start at the job itself. */
export function fieldErrorsOf(error: ApiError | undefined): FieldError[] {
  return (
    error?.errors.map(({ pointer, detail }) => ({
      pointer: pointer.replace(/^\/job(?=\/|$)/, ""),
      detail,
    })) ?? []
  );
}

function isWithin(pointer: string, outer: string): boolean {
  return `${pointer}/`.startsWith(`${outer}/`);
}

/** The errors at any of these paths, or below them. */
export function useErrorsAt(...paths: Path[]): FieldError[] {
  const pointers = paths.map(pointerOf);
  return useContext(ErrorsContext).filter(({ pointer }) =>
    pointers.some((outer) => isWithin(pointer, outer)),
  );
}

function inWords({ pointer, detail }: FieldError, outer: string): string {
  const inner = pointer.slice(outer.length + 1);
  return inner ? `At ${inner}: ${detail}` : detail;
}

interface NoteProps {
  /** What the field's controls give as their aria-describedby. */
  id: string;
  path: Path;
  /** What the summary calls the field. */
  name: string;
  hint?: string;
}

/** Below a field: its errors, or else its hint. */
export function Note({ id, path, name, hint }: NoteProps): JSX.Element {
  const errors = useErrorsAt(path);
  const pointer = pointerOf(path);
  return (
    <p id={id} class={errors.length > 0 ? "hint wrong" : "hint"} data-pointer={pointer} data-name={name}>
      {errors.length > 0 ? errors.map((error) => inWords(error, pointer)).join("\n") : hint}
    </p>
  );
}

interface Field {
  noteId: string;
  pointer: string;
  name: string;
}

/** Which fields there are depends on the model, the task and the view, so they are read off the page. */
function useMarkedFields(): Field[] {
  const [fields, setFields] = useState<Field[]>([]);
  useLayoutEffect(() => {
    const found = [...document.querySelectorAll<HTMLElement>(".hint.wrong")].map(
      ({ id, dataset: { pointer = "", name = "" } }) => ({ noteId: id, pointer, name }),
    );
    if (JSON.stringify(found) !== JSON.stringify(fields)) setFields(found);
  });
  return fields;
}

function reveal({ noteId }: Field): void {
  const note = document.getElementById(noteId);
  note?.closest("details")?.setAttribute("open", "");
  note?.scrollIntoView({ block: "center" });
  document.querySelector<HTMLElement>(`[aria-describedby="${noteId}"]`)?.focus();
}

/** One error is repeated whole. Of several, those with no field are listed, and the others lead to their fields. */
export function ErrorSummary({ error }: { error: ApiError | undefined }): JSX.Element {
  const errors = useContext(ErrorsContext);
  const fields = useMarkedFields();
  const unplaced = errors.filter(({ pointer }) => !fields.some((field) => isWithin(pointer, field.pointer)));
  return (
    <div class="error-summary wrong small" role="alert">
      {errors.length < 2 ? (
        error?.message
      ) : (
        <ul tabIndex={0} aria-label="Errors">
          {unplaced.map((each, index) => (
            <li key={index}>{inWords(each, "")}</li>
          ))}
          {fields.length > 0 && (
            <li>
              To mend:{" "}
              {fields.map((field, index) => (
                <span key={field.noteId}>
                  {index > 0 && ", "}
                  <button type="button" class="link" onClick={() => reveal(field)}>
                    {field.name}
                  </button>
                </span>
              ))}
            </li>
          )}
        </ul>
      )}
    </div>
  );
}
