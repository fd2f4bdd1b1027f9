import type { JSX } from "preact";
import { useEffect, useErrorBoundary, useMemo, useRef, useState } from "preact/hooks";

import { Api, ConnectionContext, type Trouble } from "./api/connection";
import { useAction } from "./api/hooks";
import type { Session } from "./api/types";
import { EditorPage } from "./editor/page";
import { JobListPage } from "./job/list";
import { JobPage } from "./job/page";
import { useRoute, type Route } from "./route";
import { SignIn } from "./sign-in";
import { SweepListPage } from "./sweep/list";
import { SweepPage } from "./sweep/page";
import { Empty, ErrorNotice, Notice } from "./ui/notices";
import { ThemeButton } from "./ui/theme";

const sections = [
  ["", "New proof"],
  ["jobs", "Jobs"],
  ["sweeps", "Sweeps"],
] as const;

function Page({ route: { section, id, query } }: { route: Route }): JSX.Element {
  const [failure] = useErrorBoundary() as [unknown, () => void];
  if (failure) {
    return (
      <Empty title="This view could not be drawn">
        <p role="alert">
          {failure instanceof Error ? failure.message : "The cause is in the browser's console."}
        </p>
      </Empty>
    );
  }
  if (section === "") return <EditorPage query={query} />;
  if (section === "jobs") return id ? <JobPage id={id} query={query} /> : <JobListPage query={query} />;
  if (section === "sweeps") return id ? <SweepPage id={id} query={query} /> : <SweepListPage query={query} />;
  return (
    <Empty title="No such page">
      <a class="button" href="#/">
        Start a new proof
      </a>
    </Empty>
  );
}

export function App(): JSX.Element {
  const route = useRoute();
  const [trouble, setTrouble] = useState<Trouble | null>(null);
  const [epoch, setEpoch] = useState(0);
  const [tokenRequired, setTokenRequired] = useState(false);
  const api = useMemo(() => new Api(setTrouble), []);
  const connection = useMemo(() => ({ api, epoch }), [api, epoch]);
  const signOut = useAction();
  const main = useRef<HTMLElement>(null);

  const resume = (): void => {
    setTrouble(null);
    setEpoch((count) => count + 1);
  };
  useEffect(() => {
    api.json<Session>("v1/session").then(
      (session) => {
        setTokenRequired(session.token_required);
        if (!session.signed_in) setTrouble("signed-out");
      },
      () => undefined, // The banner reports it, and the next epoch asks again.
    );
  }, [api, epoch]);
  useEffect(() => {
    if (trouble !== "down") return;
    const timer = setInterval(() => void api.request("healthz").then(resume, () => undefined), 1500);
    return () => clearInterval(timer);
  }, [api, trouble]);
  useEffect(() => {
    if (route.visit === 0) return;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [route.visit]);

  const signedOut = trouble === "signed-out";
  const leave = (): void =>
    signOut.run(() => api.request("v1/session", { method: "DELETE" }).then(() => location.reload()));
  return (
    <ConnectionContext.Provider value={connection}>
      <header class="top">
        <a class="brand" href="#/">
          <img src="favicon.svg" alt="" width="26" height="26" />
          <span>roacert</span>
        </a>
        <nav aria-label="Sections">
          {sections.map(([section, words]) => (
            <a
              key={section}
              href={`#/${section}`}
              aria-current={route.section === section ? "page" : undefined}
            >
              {words}
            </a>
          ))}
        </nav>
        {tokenRequired && !signedOut && (
          <button class="button" onClick={leave}>
            Sign out
          </button>
        )}
        <ThemeButton />
      </header>
      <main ref={main} tabIndex={-1}>
        {trouble === "down" && (
          <div class="offline">
            <Notice kind="error">
              <strong>The server is not answering.</strong> Accepted jobs are safe on its disk, and this page
              carries on as soon as it is back.
            </Notice>
          </div>
        )}
        <ErrorNotice error={signOut.error} />
        {signedOut && <SignIn onSignedIn={resume} />}
        {/* Hidden rather than removed, so that a job being typed outlives a lapsed session. */}
        <div class="page" hidden={signedOut}>
          <Page key={route.visit} route={route} />
        </div>
      </main>
      <footer>
        <a href="v1/openapi.json">API</a>
        <a href="licenses.txt">Licences</a>
      </footer>
    </ConnectionContext.Provider>
  );
}
