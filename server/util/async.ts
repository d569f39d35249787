/** Work returns a promise only if it had to wait. Most events never wait, and so allocate no promise. */
export type MaybePromise = Promise<void> | undefined;

export function andThen<Value>(
  value: Value | Promise<Value>,
  next: (value: Value) => MaybePromise,
): MaybePromise {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Resolves to whether the work ended before the timeout. The work is not cancelled. */
export function endsWithin(seconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, seconds * 1000, false);
    const end = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(end, end);
  });
}

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
