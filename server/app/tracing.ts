import type { Plugin, Work } from "../session/plugins.js";
import type { Renderer } from "../session/renderer.js";

/**
 * Every copy of `@opentelemetry/api` 1.x shares what is registered under this key. So tracing needs no import, which
 * would cost time in an app without it, and finds the app's own copy also inside a bundle.
 */
const API: unique symbol = Symbol.for("opentelemetry.js.api.1");

// These types hold the few parts of that API which are used here.

interface Context {
  getValue(key: symbol): unknown;
  setValue(key: symbol, value: unknown): Context;
}

interface Span {
  isRecording(): boolean;
  updateName(name: string): void;
  setAttributes(attributes: Record<string, string | undefined>): void;
  recordException(error: Error): void;
  setStatus(status: { code: number; message: string }): void;
  end(): void;
}

interface Tracer {
  startActiveSpan<Result>(
    name: string,
    options: { root: boolean },
    parent: Context | undefined,
    run: (span: Span) => Result,
  ): Result;
}

interface HeaderReader {
  get(carrier: unknown, name: string): string | undefined;
  keys(): string[];
}

interface Registered {
  trace?: { getTracer(name: string): Tracer };
  context?: { active(): Context };
  propagation?: { extract(context: Context, carrier: unknown, reader: HeaderReader): Context };
}

const registered = (): Registered => (globalThis as { [API]?: Registered })[API] ?? {};

export const hasTracerProvider = (): boolean => registered().trace !== undefined;

/** The key of the innermost work in OpenTelemetry's context. */
const CURRENT = Symbol("rxxxt work");
const ACTIVE_SPAN = Symbol.for("OpenTelemetry Context Key SPAN");
const STATUS_ERROR = 2;

interface Current {
  /** A timer or a pooled connection keeps the context that it was made in, and must not keep the page. */
  readonly renderer: WeakRef<Renderer>;
  span?: Span;
}

const currentIn = (context: Context | undefined): Current | undefined =>
  context?.getValue(CURRENT) as Current | undefined;

/** Makes each piece of a page's work an OpenTelemetry span, under which the app's own spans nest. */
export const tracing: Plugin = {
  around<Result>(work: Work, run: () => Result): Result {
    const { trace, context } = registered();
    if (!trace) return run();
    const { kind, renderer } = work;
    const active = context?.active();
    // A socket's context is that of its upgrade, and a flush's may be that of another page's write.
    const root =
      renderer.tree.isLive && (kind === "event" || currentIn(active)?.renderer.deref() !== renderer);
    const current: Current = { renderer: new WeakRef(renderer) };
    const parent = active && withRemoteParent(active, work).setValue(CURRENT, current);

    return trace.getTracer("rxxxt").startActiveSpan(kind, { root }, parent, (span) => {
      current.span = span;
      // An event or a job belongs to the route that it started on.
      const routeAtStart = kind === "event" || kind === "job" ? renderer.route : undefined;
      let result: Result | undefined;
      try {
        result = run();
        return result;
      } finally {
        const end = (): void => endSpan(span, work, routeAtStart ?? renderer.route);
        if (result instanceof Promise || work.ended) void Promise.allSettled([result, work.ended]).then(end);
        else end();
      }
    });
  },

  onError(error) {
    const span = currentIn(registered().context?.active())?.span;
    if (!span?.isRecording()) return;
    span.recordException(error);
    span.setStatus({ code: STATUS_ERROR, message: error.message });
  },
};

/** A first load continues the caller's trace, unless an HTTP instrumentation has done that already. */
function withRemoteParent(context: Context, { kind, renderer }: Work): Context {
  const { propagation } = registered();
  if (kind !== "load" || !propagation || context.getValue(ACTIVE_SPAN)) return context;
  return propagation.extract(context, renderer.request, {
    get: (_, name) => renderer.request.header(name),
    keys: () => [],
  });
}

/** Neither the name nor an attribute holds the path itself, which may be secret and has unbounded cardinality. */
function endSpan(span: Span, work: Work, route: Renderer["route"]): void {
  const { basePath, root } = work.renderer.environment;
  const pattern = route && basePath + route.pattern.text;
  const component = work.component ?? route?.page.name ?? root.name;
  span.updateName(`${work.kind} ${work.component ?? pattern ?? component}`);
  span.setAttributes({ "http.route": pattern, "rxxxt.component": component, "rxxxt.event": work.eventType });
  span.end();
}
