import { Fragment, type ComponentChildren, type JSX } from "preact";

import type { Entry } from "../api/types";
import { typeset } from "../format";

/** Labelled lines of the server's words, and then any terms and definitions of the page's own. */
export function Entries({
  entries,
  children,
}: {
  entries: Entry[];
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <dl class="record">
      {entries.map(({ label, text }) => (
        <Fragment key={label + text}>
          {label && <dt>{label}</dt>}
          <dd>{typeset(text)}</dd>
        </Fragment>
      ))}
      {children}
    </dl>
  );
}
