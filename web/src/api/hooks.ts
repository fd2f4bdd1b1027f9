import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";

import { ApiError, asApiError, useConnection } from "./connection";
import { isActive, type JobState } from "./types";

export interface Resource<T> {
  /** The last good reply, kept while the next one loads or fails, and forgotten when the path is null. */
  data?: T;
  error?: ApiError;
  /** Whether `data` or `error` answers the present path. */
  current: boolean;
}

/**
 * Reads a path, again whenever `version` changes. One request is in flight at a time and the latest wish
 * goes next, so a dragged slider is followed as fast as the server answers and builds no backlog.
 */
export function useResource<T>(
  path: string | null,
  version = 0,
  parse: (text: string) => unknown = JSON.parse,
): Resource<T> {
  const { api, epoch } = useConnection();
  const [reply, setReply] = useState<{ path?: string; data?: T; error?: ApiError }>({});
  const queue = useRef({ busy: false, next: null as string | null, resets: 0 }).current;

  // A layout effect sends the request at once, where a plain one would wait for the next frame.
  useLayoutEffect(() => {
    const drain = async (): Promise<void> => {
      queue.busy = true;
      for (let asked = queue.next; asked !== null; asked = queue.next) {
        queue.next = null;
        const { resets } = queue;
        try {
          const data = parse(await api.text(asked)) as T;
          if (resets === queue.resets) setReply({ path: asked, data });
        } catch (error) {
          if (resets === queue.resets)
            setReply((last) => ({ path: asked, data: last.data, error: asApiError(error) }));
        }
      }
      queue.busy = false;
    };
    if (path === null) {
      queue.resets += 1;
      setReply((last) => (last.path === undefined ? last : {}));
    }
    queue.next = path;
    if (!queue.busy) void drain();
    return () => {
      queue.next = null;
    };
  }, [api, epoch, path, version]);

  if (path === null) return { current: true };
  return { data: reply.data, error: reply.error, current: reply.path === path };
}

/** A job or a sweep, kept up to date by its server-sent events. The path must not change. */
export function useLive<T extends { state: JobState }>(path: string): Omit<Resource<T>, "current"> {
  const { api, epoch } = useConnection();
  const [live, setLive] = useState<{ data?: T; error?: ApiError }>({});
  const [attempt, setAttempt] = useState(0);
  const visible = useVisible();

  useEffect(() => {
    // A browser allows six connections to a server, so a tab in the background gives its stream up.
    if (!visible) return;
    let retry: number | undefined;
    let stopped = false;
    const reconnect = (): void => {
      if (!stopped) retry = window.setTimeout(() => setAttempt(attempt + 1), 1000);
    };
    const source = new EventSource(`${path}/events`);
    const show = (event: MessageEvent<string>): void => setLive({ data: JSON.parse(event.data) as T });
    source.addEventListener("progress", show);
    source.addEventListener("end", (event: MessageEvent<string>) => {
      source.close();
      show(event);
    });
    source.addEventListener("gone", () => {
      source.close();
      setLive({ error: new ApiError(404, "It has just been deleted.") });
    });
    // A stream does not say why it failed; a plain request does.
    source.addEventListener("error", () => {
      source.close();
      api.json<T>(path).then(
        (data) => {
          if (!stopped) setLive({ data });
          if (isActive(data.state)) reconnect();
        },
        (reason: unknown) => {
          const error = asApiError(reason);
          if (!stopped) setLive((last) => ({ data: error.status === 404 ? undefined : last.data, error }));
          if (error.status >= 500) reconnect();
        },
      );
    });
    return () => {
      stopped = true;
      source.close();
      clearTimeout(retry);
    };
  }, [api, epoch, path, attempt, visible]);

  return live;
}

function useVisible(): boolean {
  const [visible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const update = (): void => setVisible(!document.hidden);
    document.addEventListener("visibilitychange", update);
    return () => document.removeEventListener("visibilitychange", update);
  }, []);
  return visible;
}

/** A count that rises every `period` milliseconds while the tab is in view; null stops it. */
export function useTicks(period: number | null): number {
  const [ticks, setTicks] = useState(0);
  const visible = useVisible();
  useEffect(() => {
    if (period === null || !visible) return;
    const timer = setInterval(() => setTicks((count) => count + 1), period);
    return () => clearInterval(timer);
  }, [period, visible]);
  return ticks;
}

/**
 * Reads what is slow to compute or to draw, once the path has stood still for `delay` milliseconds while `ready`.
 * A reply that the path has outrun is left out.
 */
export function useRestedResource<T>(path: string | null, delay: number, ready: boolean): Resource<T> {
  const [rested, setRested] = useState(path);
  useLayoutEffect(() => {
    if (!ready) return;
    const timer = setTimeout(() => setRested(path), delay);
    return () => clearTimeout(timer);
  }, [path, delay, ready]);
  const reply = useResource<T>(rested);
  const current = reply.current && rested === path;
  const shown = useRef(reply);
  if (current) shown.current = reply;
  return { ...shown.current, current };
}

export interface Action {
  run: (work: () => Promise<unknown>) => void;
  busy: boolean;
  error?: ApiError;
  clear: () => void;
}

/** Runs what a button asks for, and keeps its failure for the page to show. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: ApiError }>({ busy: false });
  const run = (work: () => Promise<unknown>): void => {
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error: unknown) => setState({ busy: false, error: asApiError(error) }),
    );
  };
  return { ...state, run, clear: () => setState((last) => (last.error ? { busy: false } : last)) };
}
