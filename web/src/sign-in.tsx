import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";

import { useConnection } from "./api/connection";
import { useAction } from "./api/hooks";
import { Notice } from "./ui/notices";

/** Trades the token for a cookie that scripts cannot read; the page keeps no copy. */
export function SignIn({ onSignedIn }: { onSignedIn: () => void }): JSX.Element {
  const { api } = useConnection();
  const action = useAction();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);

  const submit = (event: Event): void => {
    event.preventDefault();
    const body = JSON.stringify({ token: input.current?.value.trim() });
    action.run(() => api.request("v1/session", { method: "POST", body }).then(onSignedIn));
  };
  return (
    <form class="card sign-in" onSubmit={submit}>
      <h1>Sign in</h1>
      <p class="muted">This server needs its access token. Whoever runs the server has it.</p>
      <label class="control">
        Access token
        <input ref={input} type="password" autocomplete="current-password" required />
      </label>
      {action.error && (
        <Notice kind="error">
          {action.error.status === 401 ? "That is not this server's token." : action.error.message}
        </Notice>
      )}
      <button class="button primary" disabled={action.busy}>
        Sign in
      </button>
    </form>
  );
}
