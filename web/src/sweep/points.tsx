import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { SweepPoint } from "../api/types";
import { formatRadius, formatShare } from "../format";
import { link } from "../route";
import { Table } from "../ui/controls";
import { Badge, outcomeOf } from "../ui/outcome";
import { cursorOf, Pager, pageSize } from "../ui/paging";
import { keyInWords, keyOf } from "./layout";

export function PointTable({
  parameters,
  points,
}: {
  parameters: string[];
  points: SweepPoint[];
}): JSX.Element {
  const [trail, setTrail] = useState("");
  const first = Number(cursorOf(trail));
  return (
    <>
      <section class="card flush">
        <Table label="Points">
          <thead>
            <tr>
              <th>Point</th>
              {parameters.map((name) => (
                <th key={name} class="mono number">
                  {name}
                </th>
              ))}
              <th>Outcome</th>
              <th>Envelope</th>
              <th class="number">Proved</th>
              <th class="number">Spectral radius</th>
            </tr>
          </thead>
          <tbody>
            {points.slice(first, first + pageSize).map((point) => (
              <tr key={point.id}>
                <td>
                  <a href={link(`jobs/${point.id}`)}>Job {point.index + 1}</a>
                </td>
                {parameters.map((name) => (
                  <td key={name} class="number">
                    {keyInWords(keyOf(point, name))}
                  </td>
                ))}
                <td title={point.error ?? undefined}>
                  <Badge outcome={outcomeOf(point)} />
                </td>
                <td>{point.envelope}</td>
                <td class="number">{point.certified !== null && formatShare(point.certified)}</td>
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
