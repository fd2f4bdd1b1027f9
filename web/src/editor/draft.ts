// Everything that the user has entered on the page of a new proof.

import { useEffect } from "preact/hooks";

import { ApiError, type Api } from "../api/connection";
import { isMembers, keysAt, parseDocument, print, valueAt, withValue, type Members } from "./job-document";
import { blankPlan, type SweepPlan } from "./submission";
import { blankTuning, tuningOf, tuningValue, type Tuning } from "./tuning";

export type Task = "proof" | "margin" | "clear" | "tune" | "sweep";

export interface Draft {
  /** The example or blank model that this is, until it is edited. */
  origin: string | null;
  job: Members;
  /** While the job is edited as a file, its text, which then counts in place of `job`. */
  text: string | null;
  task: Task;
  marginOf: string;
  /** Whether the margin is for a value that does not change in time. */
  marginConstant: boolean;
  sweep: SweepPlan;
  tuning: Tuning;
}

export function draftOf(job: Members, origin: string | null, task: Task, sweep = blankPlan): Draft {
  return withJob(
    { origin, job, text: null, task, marginOf: "", marginConstant: false, sweep, tuning: blankTuning },
    job,
  );
}

/** Shows a job in the form. Its "margin", "clear" or "tune" moves to the choice of task. */
export function withJob(draft: Draft, job: Members): Draft {
  if (job.clear === true)
    return { ...draft, job: withValue(job, ["clear"], undefined), text: null, task: "clear" };
  const tuning = tuningOf(job);
  if (tuning) return { ...draft, job: withValue(job, ["tune"], undefined), text: null, task: "tune", tuning };
  const [parameter, constant = false] = ["parameter", "constant"].map((key) => valueAt(job, ["margin", key]));
  const plain = keysAt(job, ["margin"]).every((key) => key === "parameter" || key === "constant");
  if (typeof parameter !== "string" || typeof constant !== "boolean" || !plain)
    return { ...draft, job, text: null };
  return {
    ...draft,
    job: withValue(job, ["margin"], undefined),
    text: null,
    task: "margin",
    marginOf: parameter,
    marginConstant: constant,
  };
}

/** Has the server read a file of any format and encoding. A job with mistakes is read too, to be mended. */
export async function readJob(api: Api, body: Blob | string): Promise<Members> {
  try {
    const { job } = parseDocument(await api.text("v1/validate", { method: "POST", body }));
    if (isMembers(job)) return job;
  } catch (error) {
    if (!(error instanceof ApiError) || error.status !== 422) throw error;
  }
  return parseDocument(await api.text("v1/parse", { method: "POST", body }));
}

/** The job to send. */
export async function finalJob(
  api: Api,
  { job, text, task, marginOf, marginConstant, tuning }: Draft,
): Promise<Members> {
  const given = text === null ? job : await readJob(api, text);
  if (task === "clear") return withValue(given, ["clear"], given.clear ?? true);
  if (task === "tune") return withValue(given, ["tune"], tuningValue(tuning));
  if (task !== "margin") return given;
  return withValue(
    withValue(given, ["margin", "parameter"], marginOf),
    ["margin", "constant"],
    marginConstant || undefined,
  );
}

/** Leaves the draft in this entry of the browser's history, where a reload or Back finds it. */
export function keepDraft(draft: Draft): void {
  if (/^(#\/?(\?.*)?)?$/.test(location.hash))
    history.replaceState({ draft: { ...draft, job: print(draft.job) } }, "");
}

export function useKeptDraft(draft: Draft): void {
  useEffect(() => {
    const timer = setTimeout(() => keepDraft(draft), 300);
    return () => clearTimeout(timer);
  }, [draft]);
}

export function keptDraft(): Draft | null {
  const kept = (history.state as { draft?: Omit<Draft, "job"> & { job: string } } | null)?.draft;
  return kept
    ? {
        ...kept,
        tuning: { ...blankTuning, ...kept.tuning },
        sweep: { ...blankPlan, ...kept.sweep },
        job: parseDocument(kept.job),
      }
    : null;
}
