import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { EventData, HandlerCall } from "../../shared/protocol.js";
import { isThenable } from "../util/async.js";
import { warn } from "../util/errors.js";
import { pathOf } from "../util/options.js";
import { BrowserAction } from "../view/browser-state.js";
import { type Handler, HandlerObject } from "../view/handler.js";
import type { Context } from "./context.js";
import { EventHandler, type EventHandlerOptions, type HandlerDefinition } from "./event-handler.js";
import { Instance } from "./instance.js";
import { explainFrozenProps, isInShared } from "./shared.js";
import { isAbort } from "./tasks.js";
import type { Tree } from "./tree.js";

/** An async handler that is still running. `ended` never rejects. */
export interface RunningHandler {
  ended: Promise<void>;
  isConcurrent: boolean;
  component: string;
}

export interface DispatchTarget {
  owner: Instance;
  handler: Handler;
  type: string;
  /** For a compiled handler, the values of its template. They include all that it captures. */
  captures?: readonly unknown[];
}

interface ConcurrentCall {
  definition: HandlerDefinition;
  handlerId: string;
  controller: AbortController;
}

/** Runs the handlers of one page. */
export class Dispatcher {
  #concurrent: Set<ConcurrentCall> | undefined;

  constructor(
    readonly tree: Tree,
    /** Tells the page that an event's payload failed validation. */
    readonly refuse: (message: string, event: number) => void,
  ) {}

  /** Runs the event's handler. Returns undefined unless the handler is still running. */
  dispatch(target: DispatchTarget, event: HandlerCall & { id: number }): RunningHandler | undefined {
    this.tree.noteEvent();
    const { handler, type } = target;
    target.owner.expose(target.captures ?? [handler]);
    if (handler instanceof EventHandler) return this.#runEventHandler(target, handler, event);
    const run = handler as (payload: Payload, context?: Context) => unknown;
    // Any other handler gets one argument, so that a method's optional second parameter keeps its default.
    const rest: [Context?] = isInShared(target.owner) ? [target.owner.context] : [];
    const ended = this.#guard(target.owner, handler, event.id, undefined, () =>
      run(toPayload(type, event.data, undefined), ...rest),
    );
    return ended && { ended, isConcurrent: false, component: target.owner.name };
  }

  #runEventHandler(
    target: DispatchTarget,
    handler: EventHandler,
    event: HandlerCall & { id: number },
  ): RunningHandler | undefined {
    const { definition, bound } = handler;
    const { creator, options } = definition;
    const owner =
      creator instanceof Instance && creator.tree === this.tree && !creator.isUnmounted
        ? creator
        : target.owner;
    const call = options.concurrent ? this.#supersede(definition, event.to) : undefined;
    const signal = call?.controller.signal;
    const payload = toPayload(target.type, event.data, options);
    const run = (validated?: unknown): unknown =>
      definition.run(
        { ...payload, ...(validated as object), ...(signal && { signal }), ...bound } as never,
        owner.context,
        isInShared(target.owner),
      );

    const ended = this.#guard(owner, definition.run, event.id, signal, () => {
      if (!options.schema) return run();
      return Promise.resolve(options.schema["~standard"].validate(payload)).then((result) => {
        if (!result.issues) return run(result.value);
        return this.refuse(`The event does not fit its schema: ${describeIssues(result.issues)}`, event.id);
      });
    });
    if (call && ended) {
      this.tree.tasks.follow(
        owner,
        "handler",
        call.controller,
        ended.then(() => void this.#concurrent?.delete(call)),
      );
    } else if (call) this.#concurrent?.delete(call);
    return ended && { ended, isConcurrent: call !== undefined, component: owner.name };
  }

  /**
   * Aborts the earlier calls of a concurrent handler. One that each render creates again is matched by its handler
   * id.
   */
  #supersede(definition: HandlerDefinition, handlerId: string): ConcurrentCall {
    this.#concurrent ??= new Set();
    for (const earlier of this.#concurrent) {
      if (earlier.definition === definition || earlier.handlerId === handlerId) earlier.controller.abort();
    }
    const call = { definition, handlerId, controller: new AbortController() };
    this.#concurrent.add(call);
    return call;
  }

  #guard(
    owner: Instance,
    handler: unknown,
    event: number,
    signal: AbortSignal | undefined,
    run: () => unknown,
  ): Promise<void> | undefined {
    const fail = (error: unknown): void => {
      if (!isAbort(error, signal))
        this.tree.fail(
          owner,
          explainLostThis(explainFrozenProps(error, owner), handler, owner),
          "handler",
          event,
        );
    };
    try {
      const result = run();
      if (isThenable(result)) return Promise.resolve(result).then(() => undefined, fail);
      if (result) warnIfHandler(result, owner);
    } catch (error) {
      fail(error);
    }
    return undefined;
  }
}

export type Payload = Record<string, unknown>;

/** Builds the payload from the event's fields and the params that the handler declares. Other params are ignored. */
export function toPayload(
  type: string,
  data: EventData | undefined,
  options: EventHandlerOptions | undefined,
): Payload {
  const { form, params, ...fields } = data ?? {};
  const payload: Payload = { type, ...fields };
  if (form) {
    const formData = new FormData();
    for (const [name, value] of form) formData.append(name, value);
    payload.form = formData;
  }
  for (const name in options?.params)
    payload[name] = params && Object.hasOwn(params, name) ? params[name] : undefined;
  return payload;
}

export function describeIssues(issues: readonly StandardSchemaV1.Issue[]): string {
  return issues
    .slice(0, 5)
    .map((issue) => (issue.path?.length ? `${pathOf(issue)}: ${issue.message}` : issue.message))
    .join("; ");
}

/** `() => navigateTo("/x")` makes a handler, which nothing calls. */
export function warnIfHandler(result: unknown, owner: Instance): void {
  if (!(result instanceof HandlerObject || result instanceof BrowserAction)) return;
  warn(
    `A handler in ${owner.name} returned another handler, which does not run. ` +
      'Pass that one itself: onclick={navigateTo("/x")}, not onclick={() => navigateTo("/x")}.',
  );
}

/** `onclick={this.save}` calls the method without its component, and the engine's error does not say so. */
export function explainLostThis(error: unknown, handler: unknown, owner: Instance): unknown {
  if (!(error instanceof TypeError) || !error.message.includes("of undefined")) return error;
  const { name } = handler as { name: string };
  for (let above: Instance | undefined = owner; above; above = above.parent) {
    if (!above.component || !hasMethod(above.component, name, handler)) continue;
    return new TypeError(
      `${error.message}. ${above.name}.${name} was passed as a handler, and so has no "this". ` +
        `Write (event) => this.${name}(event).`,
      { cause: error },
    );
  }
  return error;
}

/** Searches the prototype chain without running a getter. */
function hasMethod(object: object, name: string, method: unknown): boolean {
  const prototype: object | null = Object.getPrototypeOf(object);
  if (!prototype) return false;
  return (
    Object.getOwnPropertyDescriptor(prototype, name)?.value === method || hasMethod(prototype, name, method)
  );
}
