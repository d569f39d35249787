/**
 * Properties that only the runtime and its parts know, and that their bundles therefore shorten. One that is
 * missing here costs a few bytes. One that the browser, the wire or a user's script knows must not be listed,
 * nor may the exports of a part, which keep their names.
 */
const NAMES = `
  arrive arriving carriedBy changed changedAt drop edits failures held inserted instance isBusy isOpen
  isOtherPath isOverruled isSent isStale isTrusted later leave leaving navigation needsRepair needsResync
  node notBefore onAnswered probedStamp pump quietAt resume shown slow timer waits welcome
`.match(/\w+/g);

/** The most frequent in the code come first, since they compress best. */
const LETTERS = "etnisoralcdhufpmvgywxbkjqzETNISORALCDHUFPMVGYWXBKJQZ";

export const INTERNAL_NAMES = new RegExp(`^(${NAMES.join("|")})$`);

/** All bundles must agree on these. */
export const SHORT_NAMES = Object.fromEntries(NAMES.map((name, index) => [name, LETTERS[index]]));
