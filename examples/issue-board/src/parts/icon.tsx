import type { JSX } from "rxxxt";

const PATHS = {
  clip: "M11.5 5v5.5a3.5 3.5 0 0 1-7 0V4a2 2 0 0 1 4 0v6.5",
  close: "m4 4 8 8m0-8-8 8",
  grip: "M6 4h.01M10 4h.01M6 8h.01M10 8h.01M6 12h.01M10 12h.01",
  next: "m6 3.5 4.5 4.5L6 12.5",
  pencil: "m3 13 .7-3L11 2.7 13.3 5 6 12.3z",
  plus: "M8 3v10M3 8h10",
  previous: "M10 3.5 5.5 8l4.5 4.5",
  search: "m10.5 10.5 3 3M7 11.5a4.5 4.5 0 1 0 0-9 4.5 4.5 0 0 0 0 9",
};

export function Icon({ name }: { name: keyof typeof PATHS }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
