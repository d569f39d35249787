/** Something passed one of the app's limits. The message is safe to show to the page's user. */
export class LimitError extends RangeError {
  override readonly name: string = "LimitError";
}
