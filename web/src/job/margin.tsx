import type { JSX } from "preact";

import type { Margin, Words } from "../api/types";
import { BracketBar } from "../ui/bracket";
import { Table } from "../ui/controls";
import { Entries } from "../ui/entries";
import { Badge, outcomeFrom } from "../ui/outcome";
import { marginBracket } from "../ui/stretches";

export function MarginCard({ id, margin, words }: { id: string; margin: Margin; words: Words }): JSX.Element {
  const { parameter, values } = margin;
  return (
    <section class="card" aria-label="Margin">
      <header>
        <h2>
          Margin of <span class="mono">{parameter}</span>
        </h2>
      </header>
      <Entries entries={words.margin} />
      <BracketBar bracket={marginBracket(margin)} />
      <p class="muted small">
        Grey is undecided. {values && "The figures and pictures below are of the one value under Parameters."}
      </p>
      {values && (
        <Table label="Each value tried">
          <thead>
            <tr>
              <th class="mono">{parameter}</th>
              <th>Outcome</th>
              <th>Verdict</th>
              <th>Certificate</th>
            </tr>
          </thead>
          <tbody>
            {values.map(({ value, verdict, envelope, certificate }) => (
              <tr key={value}>
                <th scope="row">{value}</th>
                <td>
                  {/* A value gets a certificate only if its requirements are proved too. */}
                  <Badge
                    outcome={outcomeFrom(verdict, envelope === "proved" && !certificate ? "open" : envelope)}
                  />
                </td>
                <td>{verdict}</td>
                <td>
                  {certificate && (
                    <a href={`v1/jobs/${id}/certificate?value=${value}`} download={certificate}>
                      {certificate}
                    </a>
                  )}
                </td>
              </tr>
            ))}
          </tbody>
        </Table>
      )}
    </section>
  );
}
