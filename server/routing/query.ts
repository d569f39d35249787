/** Changes some parameters of a query string, and keeps the rest. */

/** Each name's new values. An empty list removes the parameter. */
export type QueryChanges = Iterable<readonly [name: string, values: readonly string[]]>;

/** Splits a URL into what precedes its query, its query without the "?", and its fragment with the "#". */
export function splitUrl(url: string): [path: string, query: string, fragment: string] {
  const [, path, query = "", fragment] = /^([^?#]*)(?:\?([^#]*))?(.*)$/s.exec(url) as string[];
  return [path, query, fragment];
}

export function withQuery(url: string, changes: QueryChanges): string {
  const [path, text, fragment] = splitUrl(url);
  const query = new URLSearchParams(`?${text}`);
  for (const [name, values] of changes) {
    if (values.length === 0) query.delete(name);
    // The first value keeps the parameter's position.
    for (const [index, value] of values.entries()) query[index === 0 ? "set" : "append"](name, value);
  }
  // Without a path, only a "?" tells an empty query from the current one.
  return path + (query.size > 0 || path === "" ? `?${query}` : "") + fragment;
}

export const queryOf = (url: string): URLSearchParams => new URLSearchParams(`?${splitUrl(url)[1]}`);

export const isSameList = (one: readonly string[], other: readonly string[]): boolean =>
  one.length === other.length && one.every((text, index) => text === other[index]);

/**
 * A link's URL is as old as the patch that brought it. This applies the parameters that the link changes, which
 * `names` lists as a query string, to the page's current URL. On another path, the link's URL stays as it is.
 */
export function rebaseQuery(linkUrl: string, names: string, currentUrl: string): string {
  if (splitUrl(linkUrl)[0] !== splitUrl(currentUrl)[0]) return linkUrl;
  // The names come from the client, so this takes linear time however many there are.
  const changed = new Set(new URLSearchParams(names).keys());
  const [own, current] = [linkUrl, currentUrl].map((url) => [...queryOf(url)]);
  const isKept = ([name]: string[]): boolean => !changed.has(name);
  if (JSON.stringify(own.filter(isKept)) === JSON.stringify(current.filter(isKept))) return linkUrl;
  const query = new URLSearchParams([...current.filter(isKept), ...own.filter((entry) => !isKept(entry))]);
  return splitUrl(currentUrl)[0] + (query.size > 0 ? `?${query}` : "");
}
