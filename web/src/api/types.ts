// The replies that the page shows. Numbers here are only displayed; a job's own numbers are in job-document.ts.
// An optional field is one that a result stored by an earlier release lacks.

export type JobState = "queued" | "running" | "done" | "failed" | "cancelled";
export type Verdict = "global" | "regional" | "bounded" | "finite" | "unstable" | "unknown";
/** Of an envelope, of a requirement, or of all that a job asks. */
export type Status = "proved" | "refuted" | "open";
export type Units = "physical" | "degrees" | "normalised";
export type Point = [number, number];
export type Range = [number, number];
/** An end that is null is unbounded. */
export type OpenRange = [number | null, number | null];

export interface Coverage {
  certified: number;
  converging: number;
  undecided?: number;
  samples?: number;
}

export interface Progress {
  phase: string;
  message: string;
  elapsed: number;
  programs: number;
  verdict: Verdict | null;
  coverage: Coverage | null;
}

/** The unit in which the job gave a quantity. A value times the factor is in that unit. */
export interface TypedUnit {
  unit: string;
  factor: number;
}

export interface State {
  name: string;
  unit: string;
  equilibrium: number;
  scale: number;
  typed?: TypedUnit;
}

export interface MarginInBrief {
  parameter: string;
  nominal: number;
  constant?: boolean | null;
  proved: Range | null;
  /** The nearest failing value found on each side. */
  fails?: OpenRange | null;
}

export interface Margin extends MarginInBrief {
  values?: { value: number; verdict: Verdict; envelope: Status; certificate: string | null }[] | null;
}

export interface Limits {
  min: number | null;
  max: number | null;
  bound: Range | null;
  worst: Range | null;
}

export interface Requirement extends Limits {
  /** The figures of a step specification, which alone have limits then. */
  step?: Record<string, Limits>;
}

export interface Entry {
  /** Empty if it continues the entry before. */
  label: string;
  text: string;
}

export interface WordTable {
  header: string[];
  rows: string[][];
  note: string;
}

export interface LimitsInWords {
  /** A figure of a step specification is "NAME.FIGURE". */
  name: string;
  title: string;
  asks: string;
  status: Status;
  proved: string;
  simulated: string;
  remark: string;
}

/** All that is said about a result. The server words it, for the terminal and the report too. */
export interface Words {
  answer: Status;
  headline: string;
  explanation: string;
  caveats: string[];
  requirements: LimitsInWords[];
  tuned: Entry[];
  tuning: WordTable;
  clearance: WordTable;
  margin: Entry[];
  envelope: Entry[];
  states: WordTable;
  loop_margins: Entry[];
  linear: Entry[];
  model: Entry[];
  source: Entry[];
  not_modelled: string[];
  method: Entry[];
}

export interface ParameterValue {
  value: number | Range;
  constant?: boolean;
  unit: string;
  source: "given" | "default" | "held";
  default?: string | null;
  typed?: TypedUnit;
}

/** What a list shows of a result. */
export interface Digest {
  answer?: Status | null;
  envelope: Status | null;
  envelope_scale: number | null;
  envelope_fails_at?: number | null;
  certified: number | null;
  converging: number | null;
  undecided?: number | null;
  spectral_radius: number | null;
  requirements?: Record<Status, number> | null;
  each_requirement?: Record<string, { status: Status; words: string }> | null;
  /** The least room of any limit, as a share of it. */
  room?: number | null;
  headline?: string | null;
  margin?: MarginInBrief | null;
}

export interface Result {
  verdict: Verdict;
  answer?: Status;
  hints?: string[];
  time?: "discrete" | "continuous";
  period?: number | null;
  horizon?: number | "forever";
  reason?: string | null;
  states: State[];
  /** The enclosure holds every equilibrium of a loop whose parameters move it. */
  equilibrium?: { enclosure: Record<string, Range> | null };
  reach: Record<string, OpenRange> | null;
  envelope: {
    box: Record<string, Range>;
    default: boolean;
    status: Status;
    shape?: "box" | "ellipsoid";
    scale: number | null;
    fails_at?: number | null;
    reason?: string | null;
    witness: Record<string, number> | null;
  };
  coverage: Coverage | null;
  saturation_reached: boolean;
  linear: {
    spectral_radius: number | null;
    /** In continuous time: the largest real part of a pole. */
    abscissa?: number | null;
    poles: { re: number; im: number }[];
    marginal: boolean;
  };
  uncertainty?: {
    parameters: Record<string, Range>;
    constant?: string[];
    nonlinearities: string[];
    time_varying: boolean;
  } | null;
  parameters?: Record<string, ParameterValue>;
  requirements?: Record<string, Requirement> | null;
  margin?: Margin | null;
  certificate_sha256: string | null;
  warnings: string[];
  timing: Record<string, number>;
}

export interface JobRow {
  id: string;
  name: string;
  state: JobState;
  model: string;
  verdict: Verdict | null;
  sweep: string | null;
  attempts: number;
  created_at: string;
  started_at: string | null;
  finished_at: string | null;
  error: string | null;
  progress: Progress | null;
  digest?: Digest | null;
}

export interface Job extends JobRow {
  result: Result | null;
  words: Words | null;
  files: string[];
}

export interface JobList {
  jobs: JobRow[];
  next_cursor: string | null;
}

export interface Axis {
  name: string;
  label: string;
  min: number;
  max: number;
  equilibrium: number;
}

export interface Layer {
  id: string;
  label: string;
  areas: Point[][];
  lines: Point[][];
  points: Point[];
}

export interface Slice {
  units: Units;
  x: Axis;
  /** In a loop of one state, this axis is no state but the change of x in one step. */
  y: Axis & { state: boolean };
  fixed: (Axis & { value: number })[];
  gamma: number | null;
  layers: Layer[];
  note: string;
  surface: { x: number[]; y: number[] | null; v: (number | null)[][] } | null;
}

export interface Series {
  name: string;
  label: string;
  values: (number | null)[];
}

export interface Trajectory {
  units: Units;
  fate: "converges" | "diverges" | "undecided" | "cycles" | "rests_elsewhere" | "leaves_domain" | "bounded";
  inside: boolean | null;
  time: { label: string; values: number[] };
  states: Series[];
  commands: (Series & { low: (number | null)[]; high: (number | null)[] })[];
}

/** A requirement's value against time. `after` is in the unit of `time`. */
export interface Tube {
  label: string;
  unit: string;
  min: number | null;
  max: number | null;
  after: number;
  until: number | null;
  time: Trajectory["time"];
  proved: { low: (number | null)[]; high: (number | null)[]; label: string } | null;
  runs: { kind: "lowest" | "highest" | "ordinary" | "before"; label: string; values: (number | null)[] }[];
  note: string;
}

export interface Sweep {
  id: string;
  name: string;
  state: JobState;
  created_at: string;
  total: number;
  parameters: string[];
  grid: number[] | null;
  counts: Record<JobState, number>;
  answers: Record<Status, number>;
  warnings?: string[];
  held?: string[];
}

export interface SweepPoint extends Digest {
  index: number;
  rank: number | null;
  id: string;
  name: string;
  /** Columns of a table that set no parameter. */
  kept?: Record<string, string> | null;
  /** As given, such as "40 deg"; `numbers` has the same in the parameter's unit, where it is one number. */
  values: Record<string, unknown>;
  numbers: Record<string, number | null>;
  state: JobState;
  verdict: Verdict | null;
  error: string | null;
}

export interface WholeSweep extends Sweep {
  points: SweepPoint[];
  units?: Record<string, string | null> | null;
}

export interface Session {
  token_required: boolean;
  signed_in: boolean;
}

export function isActive(state: JobState): boolean {
  return state === "queued" || state === "running";
}

export function isProved(verdict: Verdict | null): boolean {
  return verdict === "global" || verdict === "regional" || verdict === "bounded" || verdict === "finite";
}
