import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { useConnection } from "../api/connection";
import type { Action } from "../api/hooks";
import { go } from "../route";
import { Dialog } from "./controls";
import { Icon } from "./icon";

interface Props {
  kind: "job" | "sweep";
  id: string;
  active: boolean;
  action: Action;
}

/** Cancels a job or a sweep that is under way, and deletes one that has ended. */
export function CancelOrDelete({ kind, id, active, action }: Props): JSX.Element {
  const { api } = useConnection();
  const [asking, setAsking] = useState(false);
  const path = `v1/${kind}s/${id}`;
  const cancel = (): void => action.run(() => api.request(`${path}/cancel`, { method: "POST" }));
  const remove = (): void => {
    setAsking(false);
    action.run(() => api.request(path, { method: "DELETE" }).then(() => go(`${kind}s`)));
  };
  return (
    <>
      <button class="button danger" disabled={action.busy} onClick={active ? cancel : () => setAsking(true)}>
        <Icon name={active ? "cancelled" : "trash"} />
        {active ? "Cancel" : "Delete"}
      </button>
      {asking && (
        <Dialog title={`Delete this ${kind}?`} onClose={() => setAsking(false)}>
          <p>Its results and certificates are removed from the server for everyone. This cannot be undone.</p>
          <button class="button danger" onClick={remove}>
            Delete the {kind}
          </button>
        </Dialog>
      )}
    </>
  );
}
