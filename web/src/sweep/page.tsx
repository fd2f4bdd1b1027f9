import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";

import { useAction, useLive, useResource, useTicks } from "../api/hooks";
import { isActive, type Sweep, type SweepPoint } from "../api/types";
import { formatCount, formatDate, nameOf } from "../format";
import { useAddress, useTitle } from "../route";
import { Download, named, Select, ShareBar } from "../ui/controls";
import { CancelOrDelete } from "../ui/lifecycle";
import { ErrorNotice, Pending } from "../ui/notices";
import { outcomeLabels } from "../ui/outcome";
import { keyInWords, keyOf, levelsOf } from "./layout";
import { StabilityMap } from "./map";
import { PointTable } from "./points";
import { finishedOf, sharesOf, tallyOf } from "./tally";

/** The map of two parameters. A grid's other parameters are each held at one of their values. */
function MapView({
  sweep,
  points,
  query,
}: {
  sweep: Sweep;
  points: SweepPoint[];
  query: URLSearchParams;
}): JSX.Element {
  const { parameters } = sweep;
  const [view, setView] = useState<Record<string, string | undefined>>(() => Object.fromEntries(query));
  useAddress(`sweeps/${sweep.id}`, view);
  const x = parameters.find((name) => name === view.x) ?? parameters[0] ?? "";
  const rest = parameters.filter((name) => name !== x);
  const y = rest.find((name) => name === view.y) ?? rest[0] ?? "";

  const { held, shown } = useMemo(() => {
    const others = (sweep.grid ? rest : [])
      .filter((name) => name !== y)
      .map((name) => {
        const levels = levelsOf(points, name);
        return { name, levels, key: levels.find((key) => key === view[`at.${name}`]) ?? levels[0] ?? "" };
      });
    return {
      held: others,
      shown: points.filter((point) => others.every(({ name, key }) => keyOf(point, name) === key)),
    };
  }, [points, view]);

  return (
    <>
      {parameters.length > 2 && (
        <div class="row toolbar">
          <Select
            label="Horizontal"
            value={x}
            options={named(parameters)}
            onChange={(name) => setView({ ...view, x: name })}
          />
          <Select
            label="Vertical"
            value={y}
            options={named(rest)}
            onChange={(name) => setView({ ...view, y: name })}
          />
          {held.map(({ name, levels, key }) => (
            <Select
              key={name}
              label={name}
              value={key}
              options={levels.map((level) => [level, keyInWords(level)])}
              onChange={(level) => setView({ ...view, [`at.${name}`]: level })}
            />
          ))}
        </div>
      )}
      <StabilityMap points={shown} x={x} y={y} />
    </>
  );
}

export function SweepPage({ id, query }: { id: string; query: URLSearchParams }): JSX.Element {
  const path = `v1/sweeps/${id}`;
  const { data: sweep, error } = useLive<Sweep>(path);
  const active = sweep !== undefined && isActive(sweep.state);
  // Events carry the counts; the points, which may be thousands, are read at a slower beat and once at the end.
  const ticks = useTicks(active ? Math.max(700, sweep.total / 2) : null);
  const full = useResource<{ points: SweepPoint[] }>(sweep ? path : null, active ? ticks : -1);
  const action = useAction();
  useTitle(sweep ? nameOf(sweep) : "Sweep");
  if (!sweep) return <Pending error={error} what="sweep" />;

  const progress = active ? `${finishedOf(sweep)} of ${sweep.total} finished` : sweep.state;
  return (
    <>
      <header class="heading">
        <div>
          <h1>{nameOf(sweep)}</h1>
          <p class="muted">
            Sweep of {formatCount(sweep.total, "point")} · {formatDate(sweep.created_at)} ·{" "}
            <span role="status">{progress}</span>
          </p>
        </div>
        <div class="row">
          <Download href={`${path}?format=csv`} name="sweep.csv">
            CSV
          </Download>
          <Download href={`${path}?format=json`} name="sweep.json">
            JSON
          </Download>
          <Download href={`${path}?format=junit`} name="sweep.xml">
            JUnit
          </Download>
          <CancelOrDelete kind="sweep" id={id} active={active} action={action} />
        </div>
      </header>
      <ErrorNotice error={action.error} />
      {full.data && full.error?.status !== 0 && <ErrorNotice error={full.error} />}
      <section class="card">
        <header>
          <h2>Stability map</h2>
          <ul class="legend">
            {tallyOf(sweep).map(([outcome, count]) => (
              <li key={outcome} class={`key cell-${outcome}`}>
                {outcomeLabels[outcome]} <strong>{count}</strong>
              </li>
            ))}
          </ul>
        </header>
        {active && <ShareBar parts={sharesOf(sweep)} />}
        {full.data ? (
          <MapView sweep={sweep} points={full.data.points} query={query} />
        ) : (
          <Pending error={full.error} what="map" />
        )}
      </section>
      {full.data && <PointTable parameters={sweep.parameters} points={full.data.points} />}
    </>
  );
}
