/** What the server and the runtime must agree on about the elements that `<Head>` puts into the document. */

/** Holds the element's key, which is a hash of its markup. */
export const HEAD_ATTRIBUTE = "data-rx-head";
/** Marks a `template` that holds a `PageBuilder`'s element while a `<Head>` replaces it. */
export const REPLACED_ATTRIBUTE = "data-rx-replaced";
/** Holds the `PageBuilder`'s language, if a `<Head>` has replaced it in the first HTML. */
export const DEFAULT_LANG_ATTRIBUTE = "data-rx-lang";

/** Elements with the same slot replace each other. Those without one add up. */
export function slotOf(
  tag: string,
  attribute: (name: string) => string | null | undefined,
): string | undefined {
  if (tag === "link") return attribute("rel")?.toLowerCase() === "canonical" ? "canonical" : undefined;
  const kind = tag === "meta" && ["name", "property", "http-equiv"].find((name) => attribute(name));
  // A theme colour may be given once for each medium.
  return kind ? `${kind} ${attribute(kind)?.toLowerCase()} ${attribute("media") ?? ""}` : undefined;
}
