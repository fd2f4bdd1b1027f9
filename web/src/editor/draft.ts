// Everything that the user has entered on the page of a new proof.

import { useEffect } from "preact/hooks";

import { ApiError, type Api } from "../api/connection";
import { isMembers, keysAt, parseDocument, print, valueAt, withValue, type Members } from "./job-document";
import { blankVariation, type SweepPlan } from "./submission";

export type Task = "proof" | "margin" | "sweep";

export interface Draft {
  /** The example or blank model that this is, until it is edited. */
  origin: string | null;
  job: Members;
  /** While the job is edited as a file, its text, which then counts in place of `job`. */
  text: string | null;
  task: Task;
  marginOf: string;
  sweep: SweepPlan;
}

export function draftOf(
  job: Members,
  origin: string | null,
  task: Task,
  table: SweepPlan["table"] = null,
): Draft {
  const sweep = { vary: [blankVariation], table };
  return withJob({ origin, job, text: null, task, marginOf: "", sweep }, job);
}

/** Shows a job in the form. Its "margin" moves to the choice of task. */
export function withJob(draft: Draft, job: Members): Draft {
  const parameter = valueAt(job, ["margin", "parameter"]);
  if (typeof parameter !== "string" || keysAt(job, ["margin"]).length > 1)
    return { ...draft, job, text: null };
  return {
    ...draft,
    job: withValue(job, ["margin"], undefined),
    text: null,
    task: "margin",
    marginOf: parameter,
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
export async function finalJob(api: Api, { job, text, task, marginOf }: Draft): Promise<Members> {
  const given = text === null ? job : await readJob(api, text);
  return task === "margin" ? withValue(given, ["margin", "parameter"], marginOf) : given;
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
  return kept ? { ...kept, job: parseDocument(kept.job) } : null;
}
