import { currentTracking } from "../state/tracking.js";
import { encodeValue } from "../state/values.js";
import { describe, toError, UsageError } from "../util/errors.js";
import type { Child } from "../view/nodes.js";
import { Component } from "./component.js";
import { localStateBox, type StateBox } from "./fields.js";
import type { Instance } from "./instance.js";

export interface DeferredProps<Input, Value> {
  /** Plain data. When it changes, the running load is aborted and a new one starts. */
  input?: Input;
  /** It may be aborted and run again at any time, so it must only read. Its result goes into the state. */
  load(input: Input, signal: AbortSignal): Value | PromiseLike<Value>;
  /** Shown while it loads. A function gets the last value, if there was one. */
  placeholder?: Child | ((previous: NoInfer<Value> | undefined) => Child);
  /** Shown if the load threw. Without it, the error goes to the nearest boundary. */
  error?: (error: Error, retry: () => void) => Child;
  children: (value: NoInfer<Value>) => Child;
}

interface Outcome<Value> {
  /** The encoded input that it is for. */
  input?: string;
  status: "loading" | "loaded" | "failed";
  value?: Value;
}

/** A load only reads, so one that ignores its signal is not waited for. */
const whenAborted = (signal: AbortSignal): Promise<undefined> =>
  new Promise((resolve) => signal.addEventListener("abort", () => resolve(undefined)));

/** A part of a page that loads after the first paint. */
export class Deferred<Input = undefined, Value = unknown> extends Component<DeferredProps<Input, Value>> {
  /** @internal */
  outcome: StateBox<Outcome<Value>> = localStateBox<Outcome<Value>>({ status: "loading" });
  #isLoading = false;
  /** Not in the token, since its text may be no business of the page's user. */
  #error: Error | undefined;

  /** @internal */
  onBeforeUpdate(): void {
    for (const name of ["load", "children"] as const) {
      const given = this.props[name];
      if (typeof given !== "function")
        throw new UsageError(`its ${name} must be a function, and is ${describe(given)}.`);
    }
    const input = encodeValue(this.props.input, "The input of Deferred");
    const { outcome } = this;
    const isNew = outcome.value.input !== input;
    if (isNew) this.#set({ ...outcome.value, input, status: "loading" });
    if (outcome.value.status !== "loading" || (this.#isLoading && !isNew)) return;

    const instance = currentTracking()?.subscriber as Instance;
    this.#isLoading = true;
    instance.tree.tasks.abort(instance);
    instance.tree.tasks.add(instance, "load", (signal) => this.#load(instance, input, signal));
  }

  render(): Child {
    const { placeholder, error, children } = this.props;
    const { status, value } = this.outcome.value;
    if (status === "loaded") return children(value as Value);
    if (status === "loading") return typeof placeholder === "function" ? placeholder(value) : placeholder;
    const retry = (): void => this.#set({ ...this.outcome.value, status: "loading" });
    return error?.(this.#error ?? new Error("The data could not be loaded."), retry);
  }

  async #load(instance: Instance, input: string, signal: AbortSignal): Promise<void> {
    try {
      const value = await Promise.race([
        whenAborted(signal),
        this.props.load(this.props.input as Input, signal),
      ]);
      if (signal.aborted) return;
      this.#set({ input, status: "loaded", value });
    } catch (error) {
      if (signal.aborted) return;
      this.#error = toError(error);
      this.#set({ input, status: "failed" });
      if (!this.props.error) throw error;
      instance.tree.host.log(error, { source: "job", component: instance.name });
    } finally {
      if (!signal.aborted) this.#isLoading = false;
    }
  }

  #set(outcome: Outcome<Value>): void {
    this.outcome.value = outcome;
    this.outcome.update();
  }
}
