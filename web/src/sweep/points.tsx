import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { SweepPoint } from "../api/types";
import { formatRadius, formatShare, formatUnit, typeset } from "../format";
import { link } from "../route";
import { BracketInBrief } from "../ui/bracket";
import { Table } from "../ui/controls";
import { Badge, outcomeOf } from "../ui/outcome";
import { cursorOf, Pager, pageSize } from "../ui/paging";
import { keyInWords, keyOf } from "./layout";

/** The name that a table gave its row. The server names any other point by its values, which have columns here. */
function ownName({ name, values }: SweepPoint): string | null {
  return name === "" || Object.keys(values).some((parameter) => name.includes(`${parameter}=`)) ? null : name;
}

export function PointTable({
  parameters,
  points,
  labelOf,
}: {
  parameters: string[];
  points: SweepPoint[];
  labelOf: (parameter: string) => string;
}): JSX.Element {
  const [trail, setTrail] = useState("");
  const first = Number(cursorOf(trail));
  const kept = Object.keys(points[0]?.kept ?? {});
  const requirements = Object.keys(points.find((point) => point.requirements)?.each_requirement ?? {});
  const ranked = points.some(({ rank }) => rank !== null);
  const ordered = [...points].sort((a, b) => (a.rank ?? points.length + 1) - (b.rank ?? points.length + 1));
  return (
    <>
      <section class="card flush">
        <Table label="Points">
          <thead>
            <tr>
              {ranked && <th class="number">Rank</th>}
              <th>Point</th>
              {parameters.map((name) => (
                <th key={name} class="mono number">
                  {formatUnit(labelOf(name))}
                </th>
              ))}
              {kept.map((column) => (
                <th key={column}>{column}</th>
              ))}
              <th>Outcome</th>
              {ranked && <th class="number">Room</th>}
              {requirements.map((name) => (
                <th key={name} class="mono">
                  {name}
                </th>
              ))}
              {requirements.length === 0 && <th>How far</th>}
              {requirements.length === 0 && <th class="number">Share of the envelope proved</th>}
              <th class="number">Spectral radius</th>
            </tr>
          </thead>
          <tbody>
            {ordered.slice(first, first + pageSize).map((point) => (
              <tr key={point.id}>
                {ranked && <td class="number">{point.rank}</td>}
                <td>
                  <a href={link(`jobs/${point.id}`)}>{ownName(point) ?? `Job ${point.index + 1}`}</a>
                </td>
                {parameters.map((name) => (
                  <td key={name} class="number">
                    {keyInWords(keyOf(point, name))}
                  </td>
                ))}
                {kept.map((column) => (
                  <td key={column}>{point.kept?.[column]}</td>
                ))}
                <td title={point.error ?? point.headline ?? undefined}>
                  <Badge outcome={outcomeOf(point, point)} />
                </td>
                {ranked && (
                  <td class="number">
                    {typeof point.room === "number" &&
                      typeset(`${Math.floor(1000 * point.room) / 10}\u00a0%`)}
                  </td>
                )}
                {requirements.map((name) => {
                  const entry = point.each_requirement?.[name];
                  return (
                    <td key={name}>
                      {entry && (
                        <>
                          <Badge outcome={entry.status} />{" "}
                          <div class="muted small">{typeset(entry.words)}</div>
                        </>
                      )}
                    </td>
                  );
                })}
                {requirements.length === 0 && (
                  <>
                    <td class="brief">
                      <BracketInBrief verdict={point.verdict} digest={point} />
                    </td>
                    <td class="number">{point.certified !== null && formatShare(point.certified)}</td>
                  </>
                )}
                <td class="number">
                  {point.spectral_radius !== null && formatRadius(point.spectral_radius)}
                </td>
              </tr>
            ))}
          </tbody>
        </Table>
      </section>
      <Pager
        trail={trail}
        next={first + pageSize < points.length ? String(first + pageSize) : null}
        onChange={setTrail}
      />
    </>
  );
}
