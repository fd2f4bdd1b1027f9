// The replies that the page shows. Numbers here are only displayed; a job's own numbers are in job-document.ts.

export type JobState = "queued" | "running" | "done" | "failed" | "cancelled";
export type Verdict = "global" | "regional" | "unstable" | "unknown";
export type EnvelopeStatus = "proved" | "refuted" | "open";
export type Units = "physical" | "normalised";
export type Point = [number, number];
export type Range = [number, number];
/** An end that is null is unbounded. */
export type OpenRange = [number | null, number | null];

export interface Coverage {
  certified: number;
  converging: number;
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

export interface State {
  name: string;
  unit: string;
  equilibrium: number;
  scale: number;
}

export interface Margin {
  parameter: string;
  nominal: number;
  proved: Range | null;
  linear: OpenRange | null;
  values?: { value: number; verdict: Verdict; envelope: EnvelopeStatus; certificate: string | null }[] | null;
}

export interface Result {
  verdict: Verdict;
  summary: string;
  reason?: string | null;
  method: string | null;
  alpha?: number | null;
  gamma?: number | null;
  alpha_capped?: boolean;
  states: State[];
  reach: Record<string, OpenRange> | null;
  envelope: {
    box: Record<string, Range>;
    default: boolean;
    status: EnvelopeStatus;
    scale: number | null;
    witness: Record<string, number> | null;
  };
  coverage: Coverage | null;
  saturation_reached: boolean;
  linear: { spectral_radius: number; poles: { re: number; im: number }[]; marginal: boolean };
  uncertainty?: { parameters: Record<string, Range>; nonlinearities: string[]; time_varying: boolean } | null;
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
}

export interface Job extends JobRow {
  result: Result | null;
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
  fate: "converges" | "diverges" | "undecided";
  inside: boolean | null;
  time: { label: string; values: number[] };
  states: Series[];
  commands: (Series & { low: (number | null)[]; high: (number | null)[] })[];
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
  verdicts: Record<Verdict, number>;
}

export interface SweepPoint {
  index: number;
  id: string;
  /** As given, such as "40 deg"; `numbers` has the same in the parameter's unit, where it is one number. */
  values: Record<string, unknown>;
  numbers: Record<string, number | null>;
  state: JobState;
  verdict: Verdict | null;
  envelope: EnvelopeStatus | null;
  certified: number | null;
  spectral_radius: number | null;
  error: string | null;
}

export interface Session {
  token_required: boolean;
  signed_in: boolean;
}

export function isActive(state: JobState): boolean {
  return state === "queued" || state === "running";
}

export function isProved(verdict: Verdict | null): boolean {
  return verdict === "global" || verdict === "regional";
}
