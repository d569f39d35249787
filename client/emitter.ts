import type { RuntimeEvents } from "./api.js";

type EmitListener = (data: never) => void;

const listeners = new Map<string, Set<EmitListener>>();

export function on(name: string, listener: EmitListener): void {
  listeners.set(name, (listeners.get(name) ?? new Set()).add(listener));
}

export function off(name: string, listener: EmitListener): void {
  listeners.get(name)?.delete(listener);
}

/** The user's code must not break the runtime, nor keep the next listener from running. */
export function runGuarded(run: () => void): void {
  try {
    run();
  } catch (error) {
    reportError(error);
  }
}

export function emit(name: string, data: unknown): void {
  for (const listener of [...(listeners.get(name) ?? [])]) runGuarded(() => listener(data as never));
}

/** Returns false if a listener cancelled it. */
export function announce<Name extends keyof RuntimeEvents>(
  name: Name,
  data: Omit<RuntimeEvents[Name], "preventDefault">,
): boolean {
  const event = new CustomEvent(name, { detail: data, bubbles: true, cancelable: true });
  Object.defineProperty(data, "preventDefault", { value: () => event.preventDefault() });
  emit(name, data);
  return document.dispatchEvent(event);
}

/** Returns false if a listener has dealt with the error. */
export function announceError(message: string): boolean {
  const isUnhandled = announce("rxxxt:error", { message });
  if (isUnhandled) console.warn("rxxxt:", message);
  return isUnhandled;
}
