/** The client went away before its body was complete. */
export class BrokenBody extends Error {
  constructor(cause: unknown) {
    super("The request's body broke off.", { cause });
  }
}

/** A reader may stop early. The body is not cancelled then, which would cut the connection before the answer. */
export async function* chunksOf({ body }: Request): AsyncGenerator<Uint8Array> {
  const reader = body?.getReader();
  while (reader) {
    const { value } = await reader.read().catch((cause) => Promise.reject(new BrokenBody(cause)));
    if (!value) return;
    yield value;
  }
}
