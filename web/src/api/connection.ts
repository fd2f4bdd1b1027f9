import { createContext } from "preact";
import { useContext } from "preact/hooks";

export interface FieldError {
  pointer: string;
  detail: string;
}

/** A refusal by the server, or with status 0 the lack of any answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly errors: FieldError[] = [],
  ) {
    super(message);
  }
}

export function asApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  return new ApiError(-1, error instanceof Error ? error.message : String(error));
}

export type Trouble = "down" | "signed-out";

/** The one way to the server. Paths are relative, so that the page also works under a proxy's sub-path. */
export class Api {
  constructor(private readonly onTrouble: (trouble: Trouble) => void) {}

  async request(path: string, init?: RequestInit): Promise<Response> {
    const response = await fetch(path, init).catch(() => null);
    if (response?.ok) return response;
    if (response?.headers.get("Content-Type")?.startsWith("application/problem+json")) {
      const problem = (await response.json()) as { detail: string; errors: FieldError[] };
      if (response.status === 401) this.onTrouble("signed-out");
      throw new ApiError(response.status, problem.detail, problem.errors);
    }
    if (response && response.status < 502) {
      throw new ApiError(response.status, `The request was refused with HTTP status ${response.status}.`);
    }
    // No answer, or a proxy's own page in place of one.
    this.onTrouble("down");
    throw new ApiError(0, "The server does not answer.");
  }

  async json<T>(path: string, init?: RequestInit): Promise<T> {
    return (await (await this.request(path, init)).json()) as T;
  }

  async text(path: string, init?: RequestInit): Promise<string> {
    return (await this.request(path, init)).text();
  }
}

interface Connection {
  api: Api;
  /** Rises each time that the server comes back or the user signs in: everything is then read again. */
  epoch: number;
}

export const ConnectionContext = createContext<Connection | null>(null);

export function useConnection(): Connection {
  const connection = useContext(ConnectionContext);
  if (!connection) throw new Error("no connection has been provided");
  return connection;
}

export type Query = Record<string, string | number | boolean | null | undefined>;

/** The path with those parameters that have a value. */
export function withQuery(path: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === null || value === undefined || value === "" ? [] : [[name, String(value)]],
  );
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs).toString()}` : path;
}
