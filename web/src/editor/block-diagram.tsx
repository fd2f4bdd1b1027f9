// The loop of an autopilot's model. The three INDI models have one shape: a gain on the rate error, plus what the actuator is
// believed to be doing less what the gyro says it achieves, through a limit into the actuator and the airframe.

import type { ComponentChildren, JSX } from "preact";

/** Under each block's name, the parameters or states that belong to it. */
type Labels = Record<"gain" | "limit" | "actuator" | "airframe" | "model" | "filter" | "rate", string>;

const labels: Record<string, Labels | undefined> = {
  "indi-pitch": {
    gain: "k_p I_yy_c / M_d",
    limit: "delta_max",
    actuator: "tau_act",
    airframe: "M_m, I_yy_m, d_q",
    model: "tau_delta, tau_q",
    filter: "k_LP, I_yy_c / M_d",
    rate: "q_m",
  },
  "indi-rate": {
    gain: "K / G",
    limit: "command_min, _max",
    actuator: "lag, rate limit, delay",
    airframe: "true_effectiveness",
    model: "m, then the filter H",
    filter: "filter H, 1 / G",
    rate: "q",
  },
  "indi-attitude": {
    gain: "k I_c / M_d",
    limit: "delta_max",
    actuator: "tau_act",
    airframe: "M, I, d, coupling",
    model: "tau_delta, tau_q",
    filter: "k_LP, I_c / M_d",
    rate: "p, q, r",
  },
};

const [blockWidth, blockHeight] = [124, 42];

/** `x` is the left edge, and `y` the middle. */
function Block({
  x,
  y,
  name,
  detail,
  plant,
}: {
  x: number;
  y: number;
  name: string;
  detail: string;
  plant?: boolean;
}): JSX.Element {
  const middle = x + blockWidth / 2;
  return (
    <g class={plant ? "plant" : "controller"}>
      <rect x={x} y={y - blockHeight / 2} width={blockWidth} height={blockHeight} rx="7" />
      <text x={middle} y={y - 3}>
        {name}
      </text>
      <text x={middle} y={y + 12} class="detail">
        {detail}
      </text>
    </g>
  );
}

const forwardWires = [
  "M8 56H70", // command
  "M90 56H112",
  "M236 56H268",
  "M288 56H320",
  "M444 56H494",
  "M618 56H642",
  "M766 56H832", // rate
  "M704 16V33", // disturbance
];

const indiWires = [
  "M468 56V118H446", // through the actuator's model
  "M320 118H284V66",
  "M796 56V160H620", // through the filtered derivative
  "M494 160H272V66",
  "M796 160V194H80V68", // rate feedback
];

/** What all loops share: the path from the command to the rate, with its two sums. */
function Diagram({
  label,
  paths,
  rate,
  children,
}: {
  label: string;
  paths: string[];
  rate: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="diagram" role="img" tabIndex={0} aria-label={`Block diagram: ${label}`}>
      <svg viewBox="0 0 840 202" aria-hidden="true">
        <marker
          id="arrowhead"
          viewBox="0 0 8 8"
          refX="7"
          refY="4"
          markerWidth="6"
          markerHeight="6"
          orient="auto"
        >
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {[...forwardWires, ...paths].map((wire) => (
          <path key={wire} class="wire" d={wire} marker-end="url(#arrowhead)" />
        ))}
        <circle cx="80" cy="56" r="10" />
        <circle cx="278" cy="56" r="10" />
        {children}
        <text x="36" y="46">
          command
        </text>
        <text x="704" y="11">
          disturbance
        </text>
        <text x="806" y="46">
          {rate}
        </text>
        <text x="68" y="82">
          −
        </text>
      </svg>
    </div>
  );
}

const pidWires = [
  "M100 56V112H110", // through the integrator
  "M236 112H272V66",
  "M796 56V170H620", // through the gyro's filters
  "M494 170H80V68",
  "M470 170V124H446", // through the derivative
  "M320 124H284V66",
];

function PidDiagram(): JSX.Element {
  return (
    <Diagram
      label="the rate error times a gain, plus its limited integral, less the rate's filtered slope, is limited and drives the actuator and the airframe"
      paths={pidWires}
      rate="q"
    >
      <Block x={112} y={56} name="Proportional" detail="p_gain" />
      <Block x={112} y={112} name="Integral" detail="i_gain, anti-windup" />
      <Block x={320} y={124} name="Derivative" detail="d_gain, d_cutoff" />
      <Block x={320} y={56} name="Limit" detail="command_min, _max" />
      <Block x={494} y={56} name="Actuator" detail="dead time, lag" plant />
      <Block x={642} y={56} name="Airframe" detail="effectiveness" plant />
      <Block x={494} y={170} name="Gyro filters" detail="cutoffs, notches" />
      <text x="261" y="82">
        +
      </text>
      <text x="295" y="82">
        −
      </text>
    </Diagram>
  );
}

export function BlockDiagram({ type }: { type: string | undefined }): JSX.Element | null {
  if (type === "pid-rate") return <PidDiagram />;
  const named = labels[type ?? ""];
  if (!named) return null;
  return (
    <Diagram
      label="the rate error times a gain, plus the modelled actuator, less the filtered acceleration, is limited and drives the actuator and the airframe"
      paths={indiWires}
      rate={named.rate}
    >
      <Block x={112} y={56} name="Rate gain" detail={named.gain} />
      <Block x={320} y={56} name="Limit" detail={named.limit} />
      <Block x={494} y={56} name="Actuator" detail={named.actuator} plant />
      <Block x={642} y={56} name="Airframe" detail={named.airframe} plant />
      <Block x={320} y={118} name="Actuator model" detail={named.model} />
      <Block x={494} y={160} name="Acceleration" detail={named.filter} />
      <text x="261" y="82">
        −
      </text>
      <text x="295" y="82">
        +
      </text>
    </Diagram>
  );
}
