import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";

import { Dialog, Segments } from "./controls";

export interface Commands {
  cli: string;
  curl: string;
}

export function CommandDialog({
  commands,
  onClose,
}: {
  commands: Commands;
  onClose: () => void;
}): JSX.Element {
  const [tool, setTool] = useState<keyof Commands>("cli");
  const [outcome, setOutcome] = useState("");
  const box = useRef<HTMLTextAreaElement>(null);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(commands[tool]);
      setOutcome("Copied.");
    } catch {
      // Browsers keep the clipboard from pages served over plain HTTP by another machine.
      box.current?.select();
      setOutcome("Selected: press Ctrl+C to copy.");
    }
  };
  return (
    <Dialog title="Run this from a terminal" onClose={onClose}>
      <div class="row">
        <Segments
          label="Tool"
          value={tool}
          options={[
            ["cli", "roacert"],
            ["curl", "curl"],
          ]}
          onChange={(chosen) => {
            setTool(chosen);
            setOutcome("");
          }}
        />
        <span class="muted push" role="status">
          {outcome}
        </span>
        <button type="button" class="button primary" onClick={() => void copy()}>
          Copy
        </button>
      </div>
      <textarea
        ref={box}
        class="code"
        aria-label="Command"
        readOnly
        rows={16}
        wrap="off"
        value={commands[tool]}
      />
    </Dialog>
  );
}
