const FINAL_TEXT = 0x81;
const TWO_LENGTH_BYTES = 126;

/**
 * A WebSocket frame (RFC 6455, section 5.2) as a Latin-1 string, if the text is short and ASCII, as most patches
 * are. Node writes that with no buffer, where `ws` writes the header and the text apart.
 */
export function toTextFrame(text: string): string | undefined {
  const { length } = text;
  if (length > 0xffff || Buffer.byteLength(text) !== length) return undefined;
  return length < TWO_LENGTH_BYTES
    ? String.fromCharCode(FINAL_TEXT, length) + text
    : String.fromCharCode(FINAL_TEXT, TWO_LENGTH_BYTES, length >> 8, length & 0xff) + text;
}
