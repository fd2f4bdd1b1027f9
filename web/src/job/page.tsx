import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { useConnection } from "../api/connection";
import { useAction, useLive } from "../api/hooks";
import { isActive, type Job } from "../api/types";
import { parseDocument } from "../editor/job-document";
import { commandsFor } from "../editor/submission";
import { formatDate, nameOf } from "../format";
import { link, useTitle } from "../route";
import { Download } from "../ui/controls";
import { CommandDialog, type Commands } from "../ui/copy-command";
import { Icon } from "../ui/icon";
import { CancelOrDelete } from "../ui/lifecycle";
import { ErrorNotice, Notice, Pending } from "../ui/notices";
import { outcomeLabels, outcomeOf, outcomeOfResult } from "../ui/outcome";
import { Details } from "./details";
import { EnvelopeCard } from "./envelope";
import { Explorer } from "./explorer";
import { MarginCard } from "./margin";
import { ParametersCard } from "./parameters";
import { Unfinished } from "./progress";
import { ReachCard } from "./reach";
import { Requirements } from "./requirements";
import { ClearanceCard, LoopMarginsCard, SourceCard, TunedCard } from "./review";
import { VerdictBanner } from "./verdict";

function Heading({ job }: { job: Job }): JSX.Element {
  const { api } = useConnection();
  const action = useAction();
  const [commands, setCommands] = useState<Commands | null>(null);
  const showCommands = (): void =>
    action.run(async () =>
      setCommands(await commandsFor(api, parseDocument(await api.text(`v1/jobs/${job.id}/job`)), null)),
    );
  const active = isActive(job.state);
  return (
    <>
      <header class="heading">
        <div>
          <h1>{nameOf(job)}</h1>
          <p class="muted">
            <span class="mono">{job.model}</span> · {formatDate(job.created_at)}
            {job.sweep && (
              <>
                {" · "}
                <a href={link(`sweeps/${job.sweep}`)}>part of a sweep</a>
              </>
            )}
          </p>
        </div>
        <div class="row">
          <a class="button" href={link("", { from: job.id })}>
            <Icon name="edit" />
            Edit and rerun
          </a>
          <button class="button" onClick={showCommands}>
            <Icon name="terminal" />
            Copy as curl or CLI
          </button>
          {job.state === "running" && (
            <button
              class="button"
              title="End the search now, with the best result that has been checked, if there is one"
              disabled={action.busy}
              onClick={() => action.run(() => api.request(`v1/jobs/${job.id}/stop`, { method: "POST" }))}
            >
              <Icon name="stop" />
              Stop and keep
            </button>
          )}
          {(active || !job.sweep) && (
            <CancelOrDelete kind="job" id={job.id} active={active} action={action} />
          )}
        </div>
      </header>
      <ErrorNotice error={action.error} />
      {commands && <CommandDialog commands={commands} onClose={() => setCommands(null)} />}
    </>
  );
}

export function JobPage({ id, query }: { id: string; query: URLSearchParams }): JSX.Element {
  const path = `v1/jobs/${id}`;
  const { data: job, error } = useLive<Job>(path);
  useTitle(job ? nameOf(job) : "Job");
  if (!job) return <Pending error={error} what="job" />;

  const { result, words } = job;
  return (
    <>
      <Heading job={job} />
      {/* A screen reader speaks only of a region that outlasts the change, which the banner does not. */}
      <p class="spoken" role="status">
        Outcome:{" "}
        {outcomeLabels[result && words ? outcomeOfResult(result, words.answer) : outcomeOf(job, job.digest)]}
      </p>
      {result && words ? (
        <>
          <VerdictBanner result={result} words={words}>
            {words.answer === "refuted" && words.tuned.length === 0 && (
              <a class="button primary" href={link("", { from: id, task: "tune" })}>
                Find gains
              </a>
            )}
            {job.files.includes("certificate.json") && (
              <Download href={`${path}/certificate`} name="certificate.json">
                Certificate
              </Download>
            )}
            <Download href={`${path}/report?download=1`} name="report.html">
              Report
            </Download>
          </VerdictBanner>
          {result.warnings.map((warning) => (
            <Notice key={warning} kind="warning">
              {warning}
            </Notice>
          ))}
          <TunedCard job={job} words={words} />
          <ClearanceCard job={job} words={words} />
          {result.margin && <MarginCard id={id} margin={result.margin} words={words} />}
          <Requirements id={id} result={result} words={words} />
          <div class="columns">
            <EnvelopeCard result={result} words={words} />
            <ReachCard result={result} words={words} />
          </div>
          <LoopMarginsCard job={job} words={words} />
          <SourceCard words={words} />
          <Explorer id={id} result={result} query={query} />
          {result.parameters && <ParametersCard parameters={result.parameters} />}
          <Details id={id} result={result} words={words} />
        </>
      ) : (
        <Unfinished job={job} />
      )}
    </>
  );
}
