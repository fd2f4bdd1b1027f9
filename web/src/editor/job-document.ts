// A job as the user wrote it. A number is kept as its text and never passes through a double.

import { isNumber, LosslessNumber, parse } from "lossless-json";

export type Value = null | boolean | string | LosslessNumber | Value[] | Members;
export interface Members {
  [key: string]: Value | undefined;
}
export type Path = string[];

export function isMembers(value: Value | undefined): value is Members {
  return (
    typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof LosslessNumber)
  );
}

/** For plain JSON from the server, which is the one reader of users' files. */
export function parseValue(json: string): Value {
  return parse(json) as Value;
}

export function parseDocument(json: string): Members {
  const value = parseValue(json);
  if (!isMembers(value)) throw new Error('This is no job: a job is an object that holds "model".');
  return value;
}

/** Indented JSON, with each row of a matrix on one line. */
export function print(value: Value | undefined, indent = ""): string {
  if (value instanceof LosslessNumber) return value.value;
  const inner = `${indent}  `;
  const block = (open: string, lines: string[], close: string): string =>
    lines.length > 0 ? `${open}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}` : open + close;
  if (Array.isArray(value)) {
    const items = value.map((item) => print(item, inner));
    return value.some((item) => Array.isArray(item) || isMembers(item))
      ? block("[", items, "]")
      : `[${items.join(", ")}]`;
  }
  if (!isMembers(value)) return JSON.stringify(value ?? null);
  const members = Object.entries(value).map(
    ([key, member]) => `${JSON.stringify(key)}: ${print(member, inner)}`,
  );
  return block("{", members, "}");
}

export function valueAt(root: Value | undefined, path: Path): Value | undefined {
  return path.reduce(
    (value, key) => (isMembers(value) && Object.hasOwn(value, key) ? value[key] : undefined),
    root,
  );
}

export function keysAt(root: Value, path: Path): string[] {
  const value = valueAt(root, path);
  return isMembers(value) ? Object.keys(value) : [];
}

/** A copy with one value changed. `undefined` removes it, and with it any object that it leaves empty. */
export function withValue(
  root: Value | undefined,
  [key = "", ...rest]: Path,
  value: Value | undefined,
): Members {
  const child = rest.length > 0 ? withValue(valueAt(root, [key]), rest, value) : value;
  const emptied = child === undefined || (value === undefined && keysAt(child, []).length === 0);
  const members = Object.entries({ ...(isMembers(root) ? root : {}), [key]: child });
  return Object.fromEntries(members.filter(([name]) => name !== key || !emptied));
}

export function pointerOf(path: Path): string {
  return path.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

/** A value as a field of the form shows it. */
export function textOf(value: Value | undefined): string {
  if (value === undefined) return "";
  if (typeof value === "string") return value;
  if (Array.isArray(value) && value.every(Array.isArray))
    return `[${value.map((row) => print(row)).join(",\n ")}]`;
  return print(value);
}

function scalarOf(text: string): Value {
  return isNumber(text) ? new LosslessNumber(text) : text;
}

/** The value of what was typed in a field: JSON, a matrix such as [1 0.1; 0 1], or else text for the server to judge. */
export function valueOf(typed: string): Value | undefined {
  const text = typed.trim();
  if (text === "") return undefined;
  if (!/^[[{]|^(true|false)$/.test(text)) return scalarOf(text);
  try {
    return parseValue(text);
  } catch {
    const inside = /^\[([^[\]]*)\]$/.exec(text)?.[1];
    if (inside === undefined) return text;
    const rows = inside.split(/[;\n]/).filter((row) => row.trim() !== "");
    // Commas beside semicolons could be decimal commas, so only one kind of list is read from such a text.
    if (inside.includes(";") && /\d,\d/.test(inside)) return text;
    const matrix = rows.map((row) =>
      row
        .trim()
        .split(row.includes(",") ? /\s*,\s*/ : /\s+/)
        .map(scalarOf),
    );
    return matrix.length === 1 ? matrix[0] : matrix;
  }
}
