// The options of the import's dialog, and the importer's advice in their terms.

import type { Kind } from "./import-files";

const aircraft: Kind[] = ["airframe", "settings", "log"];

/** The options that are typed, as on the command line. One that is a list has semicolons between its items. */
export const typedOptions: { name: string; kinds: Kind[]; label: string; example: string; list?: boolean }[] =
  [
    { name: "target", kinds: ["airframe"], label: "Build target", example: "ap" },
    { name: "profile", kinds: ["settings"], label: "Profile", example: "the active one" },
    { name: "firmware", kinds: ["settings"], label: "Firmware version", example: "as the file says" },
    { name: "recording", kinds: ["log"], label: "Recording", example: "the longest" },
    { name: "actuators", kinds: ["airframe", "settings"], label: "Only these actuators", example: "0,1" },
    { name: "trim", kinds: ["airframe", "settings"], label: "Throttle in hover", example: "0.4" },
    {
      name: "ignore",
      kinds: ["airframe", "settings"],
      label: "Settings to leave out",
      example: "NAME; NAME",
      list: true,
    },
    {
      name: "network",
      kinds: ["network", "matlab"],
      label: "The network's name in the equations",
      example: "policy",
    },
    { name: "output", kinds: ["network"], label: "Which output", example: "the only one" },
    { name: "activation", kinds: ["matlab"], label: "Activation, if the file has none", example: "relu" },
    { name: "map", kinds: ["matlab"], label: "Variables of other names", example: "A=Ad; B=Bd", list: true },
    {
      name: "set",
      kinds: [...aircraft, "matlab"],
      label: "Values to set",
      example: "NAME=VALUE; NAME=VALUE",
      list: true,
    },
  ];

export const labels = {
  axis: "Axis",
  attitude: "Add the attitude loop",
  continuous: "The plant is in continuous time",
  into: "Add it to the job in the form",
  "all-ranges": "Keep dead time and a moving D as ranges",
  log: "Add a file",
  include: "Add a file",
  envelope: "Envelope",
};

function labelOf(option: string): string | undefined {
  return (
    typedOptions.find(({ name }) => name === option)?.label ??
    (labels as Record<string, string | undefined>)[option]
  );
}

/** The importer speaks of the command line: "--set a=1 --set b=2" becomes "a=1; b=2 under “Values to set”". */
export function inDialogWords(text: string): string {
  return text
    .replace(
      /--(set|map|envelope) \S+=[^\s,]*[^\s,.](?: --\1 \S+=[^\s,]*[^\s,.])*/g,
      (all, option: string) => {
        const values = all.split(`--${option} `).filter(Boolean);
        return `${values.map((value) => value.trim()).join("; ")} under “${labelOf(option) ?? option}”`;
      },
    )
    .replace(/--ignore ([A-Z][A-Z\d_]+)/g, `$1 under “${labelOf("ignore") ?? ""}”`)
    .replace(/--([a-z-]+)(?: (?:NAME|JOB|VERSION|FRACTION)\b)?/g, (all, option: string) => {
      const label = labelOf(option);
      return label ? `“${label}”` : all;
    })
    .replace(" (set PAPARAZZI_HOME)", "")
    .replace("roacert margin", "“Margin”");
}
