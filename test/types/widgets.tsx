import { type Binding, browserState, type Key } from "rxxxt";

interface Filter {
  text: string;
  tags: string[];
}

const filter: Filter = { text: "", tags: [] };
const ui = browserState("ui", { open: false, filter, width: 1, user: null as { name: string } | null });

export const text: Binding<string> = ui.get("filter.text");
export const name: Binding<string | null> = ui.get("user.name");
ui.set("filter.tags.0", "a");
ui.set("user", null);
ui.set("open", true);
browserState("panel", { side: { open: false } }).set("side", { open: true });
// @ts-expect-error The key is misspelt.
ui.get("filter.txet");
// @ts-expect-error The value has another type.
ui.isNot("filter.text", 1);
// @ts-expect-error JSON cannot hold a date.
browserState("other", { nested: { at: new Date() } });

declare function move(key: Key, from: number, to: number): void;

export const page = (
  <dialog
    modal
    open={ui.get("open")}
    style={{ width: ui.get("width") }}
    onClickCapture={({ altKey }) => altKey}
  >
    <input oninput={[ui.set("open", false), ({ value }) => value.trim()]} />
    <ul onsort={({ key, from, to }) => move(key, from, to)} onvisible={ui.toggle("open")} />
    <x-chart prop:options={{ a: [1] }} />
  </dialog>
);
