import type { Context } from "hono";
import type { Download } from "../component/downloads.js";

/** Answers a form that was posted with scripts off with the file that its handler gave to `context.download`. */
export function sendAttachment(
  context: Context,
  { name, type, chunks }: Download,
  cookies: string[],
): Response {
  for (const cookie of cookies) context.header("set-cookie", cookie, { append: true });
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
  const iterator = chunks[Symbol.asyncIterator]();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const { done, value } = await iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: async () => void (await iterator.return?.()),
  });
  return context.body(body, 200, {
    "content-type": type,
    "content-disposition": `attachment; filename*=UTF-8''${encoded}`,
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  });
}
