import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { withQuery } from "../api/connection";
import { useResource, useTicks } from "../api/hooks";
import type { Sweep } from "../api/types";
import { formatDate, nameOf } from "../format";
import { link, useAddress, useTitle } from "../route";
import { Table } from "../ui/controls";
import { Icon } from "../ui/icon";
import { Empty, ErrorNotice, Pending } from "../ui/notices";
import { cursorOf, Pager, pageSize } from "../ui/paging";
import { finishedOf, tallyOf } from "./tally";

function Row({ sweep }: { sweep: Sweep }): JSX.Element {
  const words = tallyOf(sweep).map(([outcome, count]) => `${count} ${outcome}`);
  return (
    <tr>
      <td class="wide">
        <a href={link(`sweeps/${sweep.id}`)}>{nameOf(sweep)}</a>
      </td>
      <td class="optional mono">{sweep.parameters.join(", ")}</td>
      <td class="optional muted">{words.join(", ")}</td>
      <td>{sweep.state === "running" ? `${finishedOf(sweep)} of ${sweep.total}` : sweep.state}</td>
      <td class="optional muted">{formatDate(sweep.created_at)}</td>
    </tr>
  );
}

export function SweepListPage({ query }: { query: URLSearchParams }): JSX.Element {
  const [page, setPage] = useState(query.get("page") ?? "");
  const path = withQuery("v1/sweeps", { limit: pageSize, cursor: cursorOf(page) });
  const { data, error, current } = useResource<{ sweeps: Sweep[]; next_cursor: string | null }>(
    path,
    useTicks(2000),
  );
  useAddress("sweeps", { page });
  useTitle("Sweeps");
  return (
    <>
      <header class="heading">
        <h1>Sweeps</h1>
        <a class="button primary" href={link("", { task: "sweep" })}>
          <Icon name="plus" />
          New sweep
        </a>
      </header>
      {data && error?.status !== 0 && <ErrorNotice error={error} />}
      <section class="card flush">
        {!data ? (
          <Pending error={error} what="list of sweeps" />
        ) : data.sweeps.length === 0 ? (
          <Empty title="No sweeps yet">
            <p>A sweep proves one loop at many values of its parameters, and maps where it is stable.</p>
          </Empty>
        ) : (
          <Table label="Sweeps">
            <thead>
              <tr>
                <th>Name</th>
                <th class="optional">Parameters</th>
                <th class="optional">Answers</th>
                <th>State</th>
                <th class="optional">Submitted</th>
              </tr>
            </thead>
            <tbody>
              {data.sweeps.map((sweep) => (
                <Row key={sweep.id} sweep={sweep} />
              ))}
            </tbody>
          </Table>
        )}
      </section>
      <Pager trail={page} next={data?.next_cursor ?? null} onChange={(trail) => current && setPage(trail)} />
    </>
  );
}
