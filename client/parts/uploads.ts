/** The elements that have, or have just lost, the upload attribute. */
export const targets = new Set<Element>();

/** Called after every patch, once this part has loaded. `touched` have had their upload attribute written. */
export function afterPatch(touched: Iterable<Element>): void {
  for (const element of touched) targets.add(element);
}
