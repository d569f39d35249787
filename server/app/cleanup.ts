import type { Context } from "hono";

/** `error` is what the request's handler or the response's body threw, if either did. It must not reject. */
type Cleanup = (error: unknown) => Promise<void>;

const pending = new WeakMap<Context, Cleanup[]>();

/** Runs `cleanup` once the response has been sent, has failed, or has lost its client. The first added runs first. */
export function afterResponse(c: Context, cleanup: Cleanup): void {
  pending.set(c, [...(pending.get(c) ?? []), cleanup]);
}

/**
 * Ties the request's cleanups to the end of its response, which must be final by now. `onStart` gets their promise
 * when they begin.
 */
export function scheduleCleanups(c: Context, onStart?: (ended: Promise<void>) => void): void {
  const cleanups = pending.get(c);
  if (!cleanups) return;
  pending.delete(c);
  const { signal } = c.req.raw;
  const reader = c.finalized ? c.res.body?.getReader() : undefined;

  async function runAll(error: unknown): Promise<void> {
    for (const cleanup of cleanups?.splice(0) ?? []) await cleanup(error);
  }
  function finish(error: unknown = c.error): void {
    signal.removeEventListener("abort", cancel);
    const ended = runAll(error);
    onStart?.(ended);
  }
  function cancel(): void {
    // A source that waits for data may never answer the cancellation, so the cleanups do not wait for it.
    reader?.cancel().catch(() => undefined);
    finish();
  }

  if (!reader) return void finish();
  const body = new ReadableStream(
    {
      async pull(controller): Promise<void> {
        const { done, value } = await reader.read().catch((error) => {
          finish(error);
          throw error;
        });
        if (!done) return controller.enqueue(value);
        finish();
        controller.close();
      },
      cancel,
    },
    { highWaterMark: 0 },
  );
  c.res = new Response(body, c.res);
  if (signal.aborted) cancel();
  else signal.addEventListener("abort", cancel);
}
