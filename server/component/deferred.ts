import { currentTracking } from "../state/tracking.js";
import { encodeValue } from "../state/values.js";
import { describe, toError, UsageError } from "../util/errors.js";
import type { Child } from "../view/nodes.js";
import { Component } from "./component.js";
import { localStateBox, type StateBox } from "./fields.js";
import type { Instance } from "./instance.js";

export interface DeferredProps<Input, Value> {
  /** The input must be plain data. When it changes, the running load is aborted and a new one starts. */
  input?: Input;
  /** Loads the value, which goes into the state. It may be aborted and run again at any time, so it must only read. */
  load(input: Input, signal: AbortSignal): Value | PromiseLike<Value>;
  /** The placeholder is shown during the load. A function gets the previous value, if there was one. */
  placeholder?: Child | ((previous: NoInfer<Value> | undefined) => Child);
  /** Renders the error of a failed load. Without it, the error goes to the nearest error boundary. */
  error?: (error: Error, retry: () => void) => Child;
  children: (value: NoInfer<Value>) => Child;
}

interface LoadResult<Value> {
  /** The serialized input that the result belongs to. */
  input?: string;
  status: "loading" | "loaded" | "failed";
  value?: Value;
}

/** A load only reads, so it is safe to abandon one that ignores its signal. */
const whenAborted = (signal: AbortSignal): Promise<undefined> =>
  new Promise((resolve) => signal.addEventListener("abort", () => resolve(undefined)));

/**
 * Loads data after the first paint, and shows a placeholder until then.
 *
 * @example
 * ```tsx
 * import { Deferred } from "rxxxt";
 *
 * declare function countOrders(customer: string): Promise<number>;
 *
 * export const Orders = ({ customer }: { customer: string }) => (
 *   <Deferred input={customer} load={countOrders} placeholder={<p>Loading…</p>}>
 *     {(count) => <p>{count} orders</p>}
 *   </Deferred>
 * );
 * ```
 */
export class Deferred<Input = undefined, Value = unknown> extends Component<DeferredProps<Input, Value>> {
  // The field's name is part of a state key in tokens, so it must not change.
  /** @internal */
  outcome: StateBox<LoadResult<Value>> = localStateBox<LoadResult<Value>>({ status: "loading" });
  #isLoading = false;
  /** The error stays out of the token, where the user could read its message. */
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
      // The load has ended, so a job that runs beside it must not delay the copy.
      instance.tree.host.state.adoptFor(instance);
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

  #set(outcome: LoadResult<Value>): void {
    this.outcome.value = outcome;
    this.outcome.update();
  }
}
