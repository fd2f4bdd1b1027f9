import type { ComponentChildren, JSX } from "preact";

import type { ApiError } from "../api/connection";
import { Icon } from "./icon";

export function Notice({
  kind,
  children,
}: {
  kind: "error" | "warning";
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class={`notice ${kind}`} role={kind === "error" ? "alert" : "note"}>
      <Icon name="failed" />
      <div>{children}</div>
    </div>
  );
}

export function ErrorNotice({ error }: { error: ApiError | undefined }): JSX.Element | null {
  return error ? <Notice kind="error">{error.message}</Notice> : null;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <svg viewBox="0 0 120 80" aria-hidden="true">
        <g transform="rotate(-25 60 40)">
          <ellipse cx="60" cy="40" rx="48" ry="27" />
          <ellipse cx="60" cy="40" rx="31" ry="17" />
          <ellipse cx="60" cy="40" rx="14" ry="7.5" />
        </g>
      </svg>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** Stands in for a page whose data is loading, is missing or could not be read. */
export function Pending({ error, what }: { error: ApiError | undefined; what: string }): JSX.Element {
  if (!error) {
    return (
      <p class="loading" role="status">
        <Icon name="running" /> Loading…
      </p>
    );
  }
  const list = what === "sweep" ? "sweeps" : "jobs";
  return (
    <Empty title={error.status === 404 ? `No such ${what}` : `The ${what} could not be loaded`}>
      <p role="alert">{error.message}</p>
      {error.status === 404 && (
        <a class="button" href={`#/${list}`}>
          See all {list}
        </a>
      )}
    </Empty>
  );
}
