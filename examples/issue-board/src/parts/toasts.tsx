import type { Context, JSX } from "rxxxt";

export function Toasts(_: object, context: Context): JSX.Element {
  return (
    <div class="toasts" role="status">
      {context.flashes.map(({ text }) => (
        <p key={text}>{text}</p>
      ))}
    </div>
  );
}

/** Takes the place of the one that shows. */
export function toast(context: Context, text: string): void {
  context.clearFlashes();
  context.flash(text);
}
