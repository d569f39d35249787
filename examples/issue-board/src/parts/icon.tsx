import type { JSX } from "rxxxt";

const PATHS = {
  clip: "M11.5 5v5.5a3.5 3.5 0 0 1-7 0V4a2 2 0 0 1 4 0v6.5",
  close: "m4 4 8 8m0-8-8 8",
  download: "M8 2.5v8M4.5 7 8 10.5 11.5 7M3 13.5h10",
  plus: "M8 3v10M3 8h10",
  search: "m10.5 10.5 3 3M7 11.5a4.5 4.5 0 1 0 0-9 4.5 4.5 0 0 0 0 9",
};

export function Icon({ name }: { name: keyof typeof PATHS }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
