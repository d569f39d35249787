import type { ListenerOptions } from "../shared/protocol.js";
import { type Draft, enqueue } from "./outbox.js";

interface Pace {
  /** The latest event, while it is held back. */
  held?: Draft;
  timer?: ReturnType<typeof setTimeout>;
  /** With a throttle: no event leaves before this time. */
  notBefore: number;
  /** With a debounce: the burst is over at this time. */
  quietAt: number;
}

/** By address. Those that hold an event are in the order of their events. */
const paces = new Map<string, Pace>();

/** Sends what is held back, in order: all of it, or as far as one address. */
export function releaseHeld(last?: string): void {
  for (const [address, pace] of paces) {
    const { held } = pace;
    pace.held = undefined;
    if (held) enqueue(held);
    if (address === last) return;
  }
}

/** Debounces and throttles. No event overtakes an earlier one: a submit takes the pending input with it. */
export function pace(address: string, draft: Draft, { debounce = 0, throttle = 0 }: ListenerOptions): void {
  const now = performance.now();
  // With both, the throttle is the longest that a burst is held back.
  const state = paces.get(address) ?? { notBefore: debounce ? now + throttle : 0, quietAt: 0 };
  paces.delete(address);
  paces.set(address, state);
  state.held = draft;
  state.quietAt = now + debounce;

  const check = (): void => {
    clearTimeout(state.timer);
    const time = performance.now();
    const dueAt = debounce ? Math.min(state.quietAt, throttle ? state.notBefore : Infinity) : state.notBefore;
    if (time < dueAt) state.timer = setTimeout(check, dueAt - time);
    else if (state.held && throttle && !debounce) {
      releaseHeld(address);
      state.notBefore = time + throttle;
      check();
    } else {
      if (state.held) releaseHeld(address);
      paces.delete(address);
    }
  };
  check();
}
