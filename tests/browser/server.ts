import assert from "node:assert/strict";
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, openSync, closeSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

import type { Job } from "../../web/src/api/types";

export const programs = process.env.ROACERT_BIN ?? "build/bin";

export interface Options {
  token?: string;
  workers?: number;
  /** The real solver runs, but its result is held back until release(), so that a job is seen running. */
  held?: boolean;
  solver?: string;
}

/** A real roacert-server on a free port of the loopback, with a data folder of its own. */
export class Server {
  readonly folder = mkdtempSync(join(tmpdir(), "roacert-browser-"));
  url = "";
  private child?: ChildProcess;

  constructor(private readonly options: Options = {}) {}

  /** Starts it, or starts it again on the same port and data. */
  async start(): Promise<this> {
    const { token, workers = 2, held, solver } = this.options;
    const address = this.url ? new URL(this.url).host : "127.0.0.1:0";
    const flags = ["--listen", address, "--data", join(this.folder, "data"), "--workers", String(workers)];
    if (held || solver) flags.push("--solver", solver ?? this.writeHoldingSolver());
    const logPath = join(this.folder, "log");
    const log = openSync(logPath, "a");
    const env = { ...process.env, ROACERT_TOKEN: token, ROACERT_DATABASE_URL: undefined };
    this.child = spawn(join(programs, "roacert-server"), flags, { env, stdio: ["ignore", "pipe", log] });
    closeSync(log);
    assert(this.child.stdout);
    for await (const line of createInterface(this.child.stdout)) {
      this.url = line.slice(line.indexOf("http://"));
      return this;
    }
    assert.fail(`the server did not start: ${readFileSync(logPath, "utf8")}`);
  }

  async kill(): Promise<void> {
    if (this.child?.exitCode !== null || this.child.signalCode !== null) return;
    this.child.kill("SIGKILL");
    await once(this.child, "exit");
  }

  async remove(): Promise<void> {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  release(): void {
    rmSync(join(this.folder, "hold"));
  }

  async text(path: string, body?: unknown): Promise<string> {
    const response = await fetch(`${this.url}/v1/${path}`, {
      method: body === undefined ? "GET" : "POST",
      body: typeof body === "string" ? body : JSON.stringify(body),
      headers: { Authorization: `Bearer ${this.options.token ?? ""}`, Connection: "close" },
    });
    const text = await response.text();
    assert(response.ok, text);
    return text;
  }

  async json<T>(path: string, body?: unknown): Promise<T> {
    return JSON.parse(await this.text(path, body)) as T;
  }

  async example(id: string): Promise<object> {
    const example = (await this.json<{ id: string; job: object }[]>("examples")).find(
      (found) => found.id === id,
    );
    assert(example, `there is no example ${id}`);
    return example.job;
  }

  async submit(job: unknown): Promise<string> {
    return (await this.json<Job>("jobs", job)).id;
  }

  async finish(job: unknown): Promise<Job> {
    const id = await this.submit(job);
    let status;
    do status = await this.json<Job>(`jobs/${id}?wait=60`);
    while (status.state === "queued" || status.state === "running");
    assert.equal(status.state, "done", status.error ?? "");
    return status;
  }

  private writeHoldingSolver(): string {
    const [script, hold] = [join(this.folder, "solver"), join(this.folder, "hold")];
    const lines = [
      "#!/bin/sh",
      `"${join(programs, "roacert-solve")}" "$@" | while IFS= read -r line; do`,
      `  case $line in '{"event":"done"'*) while [ -e "${hold}" ]; do sleep 0.1; done ;; esac`,
      `  printf '%s\\n' "$line"`,
      "done",
    ];
    writeFileSync(hold, "");
    writeFileSync(script, `${lines.join("\n")}\n`, { mode: 0o755 });
    return script;
  }
}
