import type { ComponentChildren, JSX } from "preact";

import type { ApiError } from "../api/connection";
import { Icon } from "../ui/icon";
import type { Task } from "./draft";
import { ErrorSummary } from "./errors";

const verbs: Record<Task, string> = {
  proof: "Prove stability",
  margin: "Find the margin",
  clear: "Clear the design",
  tune: "Find gains",
  sweep: "Start the sweep",
};

interface Props {
  /** The id of the form that it submits. */
  form: string;
  task: Task;
  busy: boolean;
  error: ApiError | undefined;
  onCopy: () => void;
  /** Warnings to read before submitting. */
  children: ComponentChildren;
}

/** Stands beside the form, or below it on a phone, and sums up the errors, whose fields may be out of view. */
export function SubmitBar({ form, task, busy, error, onCopy, children }: Props): JSX.Element {
  return (
    <div class="submit-bar">
      {children}
      <ErrorSummary error={error} />
      <button
        type="button"
        form={form}
        class="button"
        onClick={(event) => event.currentTarget.form?.reportValidity() && onCopy()}
      >
        <Icon name="terminal" />
        Copy as curl or CLI
      </button>
      <button form={form} class="button primary" disabled={busy}>
        {busy && <Icon name="running" />}
        {verbs[task]}
      </button>
    </div>
  );
}
