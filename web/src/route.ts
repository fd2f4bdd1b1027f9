import { useEffect, useState } from "preact/hooks";

import { withQuery, type Query } from "./api/connection";

/** What follows "#/" in the address, such as jobs/ID?x=q_m. */
export interface Route {
  section: string;
  id: string | null;
  query: URLSearchParams;
  /** Rises with each navigation, but not when a view only notes its settings in the address. */
  visit: number;
}

function readRoute(visit: number): Route {
  const [, section = "", id = "", query = ""] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return { section, id: id ? encodeURIComponent(id) : null, query: new URLSearchParams(query), visit };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(() => readRoute(0));
  useEffect(() => {
    const update = (): void => setRoute((last) => readRoute(last.visit + 1));
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}

export function link(path: string, query: Query = {}): string {
  return withQuery(`#/${path}`, query);
}

export function go(path: string, query: Query = {}): void {
  location.hash = link(path, query);
}

/** Keeps a view's settings in the address, for a reload, Back or a colleague, without adding to the history. */
export function useAddress(path: string, query: Query): void {
  const address = link(path, query);
  useEffect(() => {
    // Browsers limit how often the history may be rewritten, and a slider changes the address at every frame.
    const timer = setTimeout(() => {
      if (location.hash.split("?")[0] === link(path)) history.replaceState(history.state, "", address);
    }, 150);
    return () => clearTimeout(timer);
  }, [path, address]);
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · roacert`;
  }, [title]);
}
