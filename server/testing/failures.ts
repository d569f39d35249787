import type { ErrorInfo } from "../component/host.js";

/** Errors of an app reach each of its pages, and one of them throws it. */
const thrown = new WeakSet<Error>();

/** Collects a page's errors until they are thrown to its test. */
export class Failures {
  readonly #errors: Error[] = [];
  /** The runtime repeats the messages of the server's errors. */
  readonly #echoes: string[] = [];

  constructor(readonly listener: ((error: Error, info?: ErrorInfo) => unknown) | undefined) {}

  readonly add = (error: Error, info?: ErrorInfo): void => {
    if (info) this.#echoes.push(error.message);
    thrown.delete(error);
    if (this.listener) this.listener(error, info);
    else this.#errors.push(error);
  };

  addRefusal(message: string): void {
    const echo = this.#echoes.indexOf(message);
    if (echo >= 0) this.#echoes.splice(echo, 1);
    else this.add(new Error(message));
  }

  throwIfAny(): void {
    const errors = this.#errors.splice(0).filter((error) => !thrown.has(error));
    for (const error of errors) thrown.add(error);
    if (errors.length === 1) throw errors[0];
    if (errors.length > 1) throw new AggregateError(errors, errors.map(({ message }) => message).join("\n"));
  }
}
