/** A promise only if something had to wait. Most events never do, and then cost no promises. */
export type Progress = Promise<void> | undefined;

export function andThen<Value>(value: Value | Promise<Value>, next: (value: Value) => Progress): Progress {
  return value instanceof Promise ? value.then(next) : next(value);
}
