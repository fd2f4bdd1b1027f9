import type { JSX } from "preact";

export const pageSize = 25;

interface PagerProps {
  /** The cursors that led to this page, joined by spaces; the last is this page's. */
  trail: string;
  next: string | null;
  onChange: (trail: string) => void;
}

export function cursorOf(trail: string): string | undefined {
  return trail.split(" ").at(-1);
}

export function Pager({ trail, next, onChange }: PagerProps): JSX.Element | null {
  const cursors = trail ? trail.split(" ") : [];
  if (cursors.length === 0 && next === null) return null;
  return (
    <nav class="pager" aria-label="Pages">
      <button
        class="button"
        disabled={cursors.length === 0}
        onClick={() => onChange(cursors.slice(0, -1).join(" "))}
      >
        Previous
      </button>
      <span>Page {cursors.length + 1}</span>
      <button class="button" disabled={next === null} onClick={() => onChange([...cursors, next].join(" "))}>
        Next
      </button>
    </nav>
  );
}
