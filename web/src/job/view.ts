// What the user has chosen to look at. Values are held in physical units, so a switch of units moves nothing.

import type { Query } from "../api/connection";
import type { Point, State, Units } from "../api/types";

export interface View {
  /** Empty for the server's choice. */
  x: string;
  y: string;
  units: Units;
  /** Those of a job that was typed in degrees are degrees. */
  usualUnits: Units;
  /** States that are held away from the equilibrium. */
  held: Record<string, number>;
  /** The id of a job to lay over this one, or empty. */
  overlay: string;
  simulate: boolean;
}

export function readView(query: URLSearchParams, states: State[]): View {
  const state = (name: string | null): string => states.find((known) => known.name === name)?.name ?? "";
  const held = states.flatMap(({ name }): [string, number][] => {
    const value = Number(query.get(`at.${name}`) ?? NaN);
    return Number.isFinite(value) ? [[name, value]] : [];
  });
  const usualUnits = states.some(({ typed }) => typed?.unit.startsWith("deg")) ? "degrees" : "physical";
  return {
    usualUnits,
    x: state(query.get("x")),
    y: state(query.get("y")),
    units:
      (["physical", "degrees", "normalised"] as const).find((units) => units === query.get("units")) ??
      usualUnits,
    held: Object.fromEntries(held),
    overlay: encodeURIComponent(query.get("overlay") ?? ""),
    simulate: query.get("simulate") !== "false",
  };
}

/** The inverse of readView, leaving out what is at its default. */
export function viewQuery({ x, y, units, usualUnits, held, overlay, simulate }: View): Query {
  return {
    x,
    y,
    units: units === "physical" && units === usualUnits ? null : units,
    ...atQuery(held),
    overlay,
    simulate: simulate ? null : false,
  };
}

export function atQuery(values: Record<string, number>): Query {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [`at.${name}`, value]));
}

/** Whether it is an angle in radians, or a derivative of one. */
export function isAngular({ unit }: State): boolean {
  return /^rad($|\/)/.test(unit);
}

/** Converts the values of a job's states between physical units and those on the screen. */
export class Scales {
  constructor(
    private readonly states: State[],
    private readonly units: Units,
  ) {}

  shown(name: string, physical: number): number {
    const [origin, scale] = this.line(name);
    return (physical - origin) / scale;
  }

  physical(name: string, shown: number): number {
    const [origin, scale] = this.line(name);
    return origin + scale * shown;
  }

  allShown(values: Record<string, number>): Record<string, number> {
    return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, this.shown(name, value)]));
  }

  /** The axis of a one-state loop that is no state is a difference of that state, so it has no origin. */
  private line(name: string): Point {
    if (this.units === "physical") return [0, 1];
    const state = this.states.find((known) => known.name === name);
    if (this.units === "degrees") {
      const measured = state ?? this.states[0];
      return [0, measured && isAngular(measured) ? Math.PI / 180 : 1];
    }
    return state ? [state.equilibrium, state.scale] : [0, this.states[0]?.scale ?? 1];
  }
}

/** The value without the digits that lie below a thousandth of `span`. */
export function tidy(value: number, span: number): number {
  const step = 10 ** (Math.floor(Math.log10(Math.abs(span))) - 3);
  return Number((Math.round(value / step) * step).toPrecision(14));
}
