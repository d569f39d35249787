// The parser would turn a bare CR into LF, and drop NUL.
const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "\r": "&#13;",
  "\0": "\ufffd",
};
const NEEDS_ESCAPE = /[&<>"\r\0]/;

export function escapeHtml(text: string): string {
  return NEEDS_ESCAPE.test(text) ? text.replace(/[&<>"\r\0]/g, (character) => ESCAPES[character]) : text;
}
