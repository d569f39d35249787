/** Parses the keys on the path to a component, from the position that `componentsIn` reports. */
export function keysIn(place: string): string[] {
  const keys: string[] = [];
  const step = /#([^</]+)|"(\d+):/g;
  for (let found = step.exec(place); found; found = step.exec(place)) {
    const [, number, length = 0] = found;
    keys.push(number ?? place.slice(step.lastIndex, step.lastIndex + Number(length)));
    step.lastIndex += Number(length);
  }
  return keys;
}
