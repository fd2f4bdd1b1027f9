// Files that are no job, but that the server can make one from, and the part that each plays.

import type { Members } from "./job-document";
import { uploadOf } from "./submission";

/** A `table` is a log as CSV, which has no settings in it. */
export type Kind = "airframe" | "settings" | "log" | "table" | "network" | "matlab";

export interface Picked {
  file: File;
  kind: Kind;
}

/** It only chooses which options to offer: the server tells the kind again for itself. Null for a job file. */
export async function kindOf(file: File): Promise<Kind | null> {
  // Zero bytes and marks go, so that any Unicode encoding reads alike.
  const start = (await file.slice(0, 1 << 16).text()).replace(/[\0\ufeff\ufffd]/g, "");
  if (start.startsWith("MATLAB") || /\.mat$/i.test(file.name)) return "matlab";
  if (/\.onnx$/i.test(file.name)) return "network";
  if (start.startsWith("ULog") || start.slice(0, 4096).includes("H Product:Blackbox")) return "log";
  if (/^\s*</.test(start)) return "airframe";
  const parameterLine = /^[ \t"]*(\d+\W+\d+\W+|param \S+ )?(MC|IMU|ATC|INS)_\w+"?[\s,;=]/m;
  if (/\.(params?|parm)$/i.test(file.name) || /^\s*set \w+\s*=/im.test(start) || parameterLine.test(start))
    return "settings";
  const columns = [/\btime\b/i, /\bsetpoint\b/i, /\brate\b/i, /\bcommand\b/i];
  const heading = (line: string): boolean => columns.every((column) => column.test(line));
  return /\.([ct]sv|txt)$/i.test(file.name) && start.split("\n", 20).some(heading) ? "table" : null;
}

export function isLog({ kind }: Picked): boolean {
  return kind === "log" || kind === "table";
}

/** A request may have 16 MB, and Base64 adds a third. A log that is cut off is still read. */
export const largestLog = 11_000_000;

async function uploaded(picked: Picked): Promise<Members> {
  const { file } = picked;
  const { name, base64 } = await uploadOf(
    isLog(picked) ? new File([file.slice(0, largestLog)], file.name) : file,
  );
  return { name, content: base64 };
}

/** The members of a request to import. The first file that is no log leads, and the others add to it. */
export async function filesRequest(files: Picked[]): Promise<Members> {
  const logs = files.filter(isLog);
  const [first = logs[0], ...others] = files.filter((picked) => !isLog(picked));
  if (logs.length > 1) throw new Error("These are several flight logs. Keep one.");
  if (!first || first.kind === "table")
    throw new Error("This log does not hold the controller. Add the autopilot's settings with “Add a file”.");
  return {
    ...(await uploaded(first)),
    [first.kind === "airframe" ? "includes" : "layers"]: await Promise.all(others.map(uploaded)),
    ...(logs[0] && logs[0] !== first && { log: await uploaded(logs[0]) }),
  };
}
