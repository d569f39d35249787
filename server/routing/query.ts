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
  return path + (query.size > 0 ? `?${query}` : "") + fragment;
}

export const queryOf = (url: string): URLSearchParams => new URLSearchParams(`?${splitUrl(url)[1]}`);

export const isSameList = (one: readonly string[], other: readonly string[]): boolean =>
  one.length === other.length && one.every((text, index) => text === other[index]);
