import type { PageError, Patch } from "../../shared/protocol.js";

/** A page that floods is told of this many refusals in one patch; the rest add nothing. */
const MOST_ERRORS = 2000;

/** What the next patch will carry besides the changes to the content. */
export class Draft {
  #patch: Omit<Patch, "n"> = {};
  #emitBytes = 0;
  #hasDroppedEmit = false;

  constructor(readonly mostEmitBytes: number) {}

  get url(): Patch["url"] {
    return this.#patch.url;
  }

  get load(): Patch["load"] {
    return this.#patch.load;
  }

  set<Field extends "url" | "load" | "socket">(field: Field, value: Patch[Field]): void {
    this.#patch[field] = value;
  }

  emit(name: string, data: unknown): void {
    let json: string | undefined;
    try {
      json = JSON.stringify(data);
    } catch (cause) {
      throw new TypeError(`The data of emit("${name}") is not JSON: ${(cause as Error).message}`, { cause });
    }
    if (this.#emitBytes > this.mostEmitBytes) {
      if (!this.#hasDroppedEmit)
        this.error({ message: "Emitted events were dropped: they passed limits.unsentBytes." });
      this.#hasDroppedEmit = true;
      return;
    }
    this.#emitBytes += name.length + (json?.length ?? 0);
    this.#patch.emits ??= [];
    // A copy, so that it is sent as it was when it was emitted.
    this.#patch.emits.push(json === undefined ? [name] : [name, JSON.parse(json)]);
  }

  error(error: PageError): void {
    this.#patch.errors ??= [];
    if (this.#patch.errors.length < MOST_ERRORS) this.#patch.errors.push(error);
  }

  take(): Omit<Patch, "n"> {
    const patch = this.#patch;
    this.#patch = {};
    this.#emitBytes = 0;
    this.#hasDroppedEmit = false;
    return patch;
  }
}
