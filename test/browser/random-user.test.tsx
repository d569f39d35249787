import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { eventHandler, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { ENGINES, settled } from "../support/engines.js";
import { TRANSPORTS } from "../support/serve.js";
import { Ticking } from "../support/ticker.js";

const ROWS = ["a", "b", "c"];
const TEXTS = ROWS.flatMap((row) =>
  ["live", "paced", "loud", "late", "free"].map((kind) => `${row}-${kind}`),
);
const BOXES = ROWS.map((row) => `${row}-box`);
const TAB_ORDER = ["live", "paced", "loud", "late", "free", "box"];

/** Rows with a field of each kind. Events move the rows and toggle a banner, and over a socket a worker renders too. */
class Sheet extends Ticking {
  values = localState(
    Object.fromEntries([...TEXTS.map((id) => [id, ""]), ...BOXES.map((id) => [id, false])]),
  );
  rows = localState([...ROWS]);
  clicks = localState(0);
  paced = eventHandler(({ id, value }) => this.set(id, value), { debounce: 40 });

  onInit() {
    if (this.props.transport === "websocket") super.onInit();
  }

  set(id, value) {
    this.values[id] = value;
    this.rows.push(this.rows.shift());
  }

  row(row) {
    const bound = (kind) => ({ id: `${row}-${kind}`, value: this.values[`${row}-${kind}`] });
    return (
      <li key={row} title={`${this.ticks}`}>
        {this.ticks % 2 === 0 && <b />}
        <input {...bound("live")} oninput={(e) => this.set(`${row}-live`, e.value)} />
        <textarea {...bound("paced")} oninput={this.paced.bind({ id: `${row}-paced` })} />
        <input {...bound("loud")} oninput={(e) => this.set(`${row}-loud`, e.value.toUpperCase())} />
        <input {...bound("late")} onblur={(e) => this.set(`${row}-late`, e.value)} />
        <input id={`${row}-free`} />
        <input
          id={`${row}-box`}
          type="checkbox"
          checked={this.values[`${row}-box`]}
          onchange={(e) => this.set(`${row}-box`, e.checked)}
        />
      </li>
    );
  }

  render = () => (
    <>
      <button type="button" onclick={() => this.clicks++}>
        Count
      </button>
      {this.clicks % 2 === 1 && <p>Banner</p>}
      <ul>{this.rows.map((row) => this.row(row))}</ul>
      <output>{JSON.stringify({ ...this.values, clicks: this.clicks })}</output>
    </>
  );
}

const anAction = fc.record({
  what: fc.constantFrom("type", "type", "type", "type", "erase", "left", "tab", "tab", "focus", "click"),
  letter: fc.constantFrom(..."abcdefgh"),
  target: fc.constantFrom(...TEXTS, ...BOXES),
  latency: fc.constantFrom(0, 10, 40, 150),
  pause: fc.constantFrom(0, 0, 0, 5, 30),
});

/** Acts on the page, and keeps what the page must show for that, without ever reading it. */
class User {
  texts = Object.fromEntries(TEXTS.map((id) => [id, ""]));
  boxes = Object.fromEntries(BOXES.map((id) => [id, false]));
  clicks = 0;
  focused = undefined;
  caret = 0;

  constructor(page) {
    this.page = page;
  }

  async focus({ target }) {
    this.focused = target;
    this.caret = this.texts[target]?.length;
    await this.page.focus(`#${target}`);
    await this.page.keyboard.press("End");
  }

  async tab(action) {
    const [row, kind] = this.focused.split("-");
    // Which row comes next depends on the timing.
    if (kind === "box") return this.focus(action);
    this.focused = `${row}-${TAB_ORDER[TAB_ORDER.indexOf(kind) + 1]}`;
    this.caret = this.texts[this.focused]?.length;
    await this.page.keyboard.press("Tab");
    await this.page.keyboard.press("End");
  }

  async type({ letter }) {
    const isBox = this.focused in this.boxes;
    if (isBox) this.boxes[this.focused] = !this.boxes[this.focused];
    else this.replace(0, this.focused.endsWith("loud") ? letter.toUpperCase() : letter);
    await this.page.keyboard.type(isBox ? " " : letter);
  }

  async erase() {
    if (!(this.caret > 0)) return;
    this.replace(1, "");
    await this.page.keyboard.press("Backspace");
  }

  async left() {
    if (!(this.caret > 0)) return;
    this.caret--;
    await this.page.keyboard.press("ArrowLeft");
  }

  async click(action) {
    this.clicks++;
    await this.page.click("button");
    await this.focus(action);
  }

  replace(erased, inserted) {
    const text = this.texts[this.focused];
    this.texts[this.focused] = text.slice(0, this.caret - erased) + inserted + text.slice(this.caret);
    this.caret += inserted.length - erased;
  }
}

const SEED = Number(process.env.SEED ?? 1);

describe.each(ENGINES)("in $name", ({ show }) => {
  test.each(TRANSPORTS)(
    `fields, state and what was typed agree at rest, over %s (seed ${SEED})`,
    async (transport) => {
      const { page, proxy } = await show(() => <Sheet transport={transport} />, { transport });
      const user = new User(page);
      await user.focus({ target: TEXTS[0] });
      const seed = SEED * 2 + TRANSPORTS.indexOf(transport);
      for (const action of fc.sample(anAction, { seed, numRuns: 120, unbiased: true })) {
        proxy.delay = action.latency;
        await user[action.what](action);
        if (action.pause) await setTimeout(action.pause);
      }
      await page.click("button");
      await settled(page);

      const { fields, state } = await page.evaluate(() => ({
        fields: Object.fromEntries(
          [...document.querySelectorAll("input, textarea")].map(({ id, type, checked, value }) => [
            id,
            type === "checkbox" ? checked : value,
          ]),
        ),
        state: JSON.parse(document.querySelector("output").textContent),
      }));
      const typed = { ...user.texts, ...user.boxes };
      const neverSent = Object.fromEntries(ROWS.map((row) => [`${row}-free`, ""]));
      expect(fields).toEqual(typed);
      expect(state).toEqual({ ...typed, ...neverSent, clicks: user.clicks + 1 });
    },
  );
});
