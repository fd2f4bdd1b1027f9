import type { JSX } from "preact";

import type { Result, Words } from "../api/types";
import { formatSeconds } from "../format";
import { Entries } from "../ui/entries";

export function Details({ id, result, words }: { id: string; result: Result; words: Words }): JSX.Element {
  const { total, ...phases } = result.timing;
  const digest = result.certificate_sha256;
  return (
    <section class="card">
      <header>
        <h2>For the record</h2>
        <a href={`v1/jobs/${id}/report`} target="_blank">
          Open the printable report
        </a>
      </header>
      <Entries entries={[...words.model, ...words.linear, ...words.method]}>
        {digest && (
          <>
            <dt>Certificate</dt>
            <dd>
              Checked in exact arithmetic. Anyone can check it again offline:{" "}
              <code>roacert check certificate.json</code>
            </dd>
            <dt>SHA-256</dt>
            <dd class="mono">{digest}</dd>
          </>
        )}
        <dt>Time</dt>
        <dd>
          {formatSeconds(total ?? 0)}{" "}
          <span class="muted">
            (
            {Object.entries(phases)
              .map(([phase, seconds]) => `${phase} ${formatSeconds(seconds)}`)
              .join(", ")}
            )
          </span>
        </dd>
        <dt>Job</dt>
        <dd>
          <span class="mono">{id}</span> ·{" "}
          <a href={`v1/jobs/${id}/job`} download="job.json">
            job file
          </a>
        </dd>
      </Entries>
    </section>
  );
}
