import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { Slice } from "../api/types";
import { formatUnit } from "../format";
import { tidy } from "./view";

interface NumberBoxProps {
  label: string;
  value: number;
  onChange: (value: number) => void;
}

/** Takes a number on Enter or on leaving, and leaves half-typed text alone until then. */
export function NumberBox({ label, value, onChange }: NumberBoxProps): JSX.Element {
  const [typed, setTyped] = useState<string | null>(null);
  const number = Number(typed?.replace("−", "-").trim() || NaN);
  return (
    <input
      class="number-box"
      aria-label={label}
      aria-invalid={typed !== null && !Number.isFinite(number)}
      value={typed ?? Number(value.toPrecision(10))}
      onInput={(event) => setTyped(event.currentTarget.value)}
      onBlur={() => setTyped(null)}
      onChange={() => {
        if (!Number.isFinite(number)) return;
        onChange(number);
        setTyped(null);
      }}
    />
  );
}

interface SlidersProps {
  fixed: Slice["fixed"];
  /** The values away from the equilibrium, in the units shown. */
  held: Record<string, number>;
  onChange: (name: string, value: number) => void;
  onReset: () => void;
}

export function Sliders({ fixed, held, onChange, onReset }: SlidersProps): JSX.Element {
  return (
    <div class="sliders" role="group" aria-label="The other states">
      <div class="row">
        <h3>Hold the other states at</h3>
        <button class="link" disabled={Object.keys(held).length === 0} onClick={onReset}>
          Back to equilibrium
        </button>
      </div>
      <div class="slider-grid">
        {fixed.map(({ name, label, min, max, equilibrium }) => {
          const value = held[name] ?? equilibrium;
          return (
            <div key={name} class="slider">
              <span>{formatUnit(label)}</span>
              <NumberBox
                label={`Value of ${name}`}
                value={value}
                onChange={(typed) => onChange(name, typed)}
              />
              <input
                type="range"
                aria-label={name}
                min={min}
                max={max}
                step={(max - min) / 200}
                value={value}
                onInput={(event) => onChange(name, tidy(event.currentTarget.valueAsNumber, max - min))}
              />
            </div>
          );
        })}
      </div>
    </div>
  );
}
