/** A refusal in words for a developer. It bypasses the app's own error handlers, which answer users. */
export const refusal = (status: number, message: string): Response =>
  new Response(message, { status, headers: { "content-type": "text/plain; charset=utf-8" } });
