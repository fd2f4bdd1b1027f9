import type { JSX } from "preact";

import type { ApiError } from "../api/connection";
import { Icon } from "../ui/icon";
import type { Task } from "./draft";
import { ErrorSummary } from "./errors";

const verbs: Record<Task, string> = {
  proof: "Prove stability",
  margin: "Find the margin",
  sweep: "Start the sweep",
};

interface Props {
  task: Task;
  busy: boolean;
  error: ApiError | undefined;
  onCopy: () => void;
}

/** Stays in view, and sums up the errors, since their fields may be far up the page. */
export function SubmitBar({ task, busy, error, onCopy }: Props): JSX.Element {
  return (
    <div class="submit-bar">
      <ErrorSummary error={error} />
      <button
        type="button"
        class="button"
        onClick={(event) => event.currentTarget.form?.reportValidity() && onCopy()}
      >
        <Icon name="terminal" />
        Copy as curl or CLI
      </button>
      <button class="button primary" disabled={busy}>
        {busy && <Icon name="running" />}
        {verbs[task]}
      </button>
    </div>
  );
}
