/** The handler options `keys`, `params`, `debounce` and `throttle`. */
import { EDITED_CONTROLS } from "../../shared/forms.js";
import { MODIFIERS } from "../../shared/markup.js";
import type { ListenerOptions } from "../../shared/protocol.js";
import { basisOf, defineFeature, enqueue, features } from "../core.js";
import type { CapturedEvent } from "../outbox.js";

export interface Filters {
  rateLimit(handlerId: string, captured: CapturedEvent, options: ListenerOptions): void;
  matchesKey(event: KeyboardEvent, combination: string): boolean;
  readParams: typeof readParams;
  flushDebounced: typeof flushDebounced;
}

/** Matches a key such as "Enter" or "Ctrl+s". "Mod" means Cmd on Apple devices, and Ctrl on others. */
function matchesKey(event: KeyboardEvent, combination: string): boolean {
  const [, prefix, key] = /^(.*\+(?!$)|)(.+)$/.exec(combination.toLowerCase()) as string[];
  const wanted = prefix
    .replace("mod", /Mac|iP/.test(navigator.platform) ? "meta" : "ctrl")
    .replace("cmd", "meta")
    .replace("control", "ctrl");
  // Which symbols need Shift depends on the keyboard.
  const isSymbol = /^[^a-z ]$/.test(key) && !wanted.includes("shift");
  return (
    !event.isComposing &&
    event.key?.toLowerCase() === (key === "space" ? " " : key) &&
    MODIFIERS.every(
      (name) => event[name] === wanted.includes(name.slice(0, -3)) || (name === "shiftKey" && isSymbol),
    )
  );
}

/** Each param is a path from the DOM event. `element` has the handler. */
function readParams(
  event: Event,
  element: Element | undefined,
  params: Readonly<Record<string, string>>,
): Record<string, unknown> {
  const read = (path: string): unknown =>
    path === EDITED_CONTROLS
      ? features.controlled?.editedControls(element)
      : path
          .split(".")
          .reduce((value, step) => (value as Record<string, unknown> | undefined)?.[step], event as unknown);
  return Object.fromEntries(Object.entries(params).map(([name, path]) => [name, read(path)]));
}

interface RateLimiter {
  /** The latest event, while it is held back. */
  held?: CapturedEvent;
  timer?: ReturnType<typeof setTimeout>;
  /** A throttle sends no event before this time. */
  notBefore: number;
  /** A debounce considers the burst over at this time. */
  quietAt: number;
}

/** The limiters, by handler id. Those that hold an event are in the order of their events. */
const limiters = new Map<string, RateLimiter>();

/** Sends the debounced and throttled events in order: all of them, or up to one handler id. */
function flushDebounced(last?: string): void {
  for (const [handlerId, limiter] of limiters) {
    const { held } = limiter;
    limiter.held = undefined;
    if (held) enqueue(held);
    if (handlerId === last) return;
  }
}

/** Debounces and throttles. No event overtakes an earlier one: a submit takes the pending input with it. */
function rateLimit(
  handlerId: string,
  captured: CapturedEvent,
  { debounce = 0, throttle = 0 }: ListenerOptions,
): void {
  const now = performance.now();
  // With both options, the throttle is the maximum wait of the debounce.
  const state = limiters.get(handlerId) ?? { notBefore: debounce ? now + throttle : 0, quietAt: 0 };
  limiters.delete(handlerId);
  limiters.set(handlerId, state);
  // The last edit of a burst carries the text of the first, which may have been typed for another record.
  const first = state.held && basisOf(captured, [state.held]);
  state.held = {
    ...captured,
    snapshot: first ?? captured.snapshot,
    basis: first ? state.held?.basis : basisOf(captured),
  };
  state.quietAt = now + debounce;

  const check = (): void => {
    clearTimeout(state.timer);
    const time = performance.now();
    const dueAt = debounce ? Math.min(state.quietAt, throttle ? state.notBefore : Infinity) : state.notBefore;
    if (time < dueAt) state.timer = setTimeout(check, dueAt - time);
    else if (state.held && throttle && !debounce) {
      flushDebounced(handlerId);
      state.notBefore = time + throttle;
      check();
    } else {
      if (state.held) flushDebounced(handlerId);
      limiters.delete(handlerId);
    }
  };
  check();
}

defineFeature("filters", { matchesKey, readParams, rateLimit, flushDebounced });
