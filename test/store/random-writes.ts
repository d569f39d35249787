import fc from "fast-check";

const key = fc.constantFrom("a", "b", "c", "d");
const value = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.nat(2),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(key, tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
})).value;

/** A write that fits any state: `target` and `index` are taken modulo what there is. */
export const randomWrite = fc.record({
  target: fc.nat(30),
  kind: fc.nat(7),
  index: fc.nat(5),
  key,
  text: value.map((made) => JSON.stringify(made)),
});

const containersIn = (data) =>
  typeof data === "object" ? [data, ...Object.values(data).flatMap(containersIn)] : [];

const asText = (one, other) => JSON.stringify(one).localeCompare(JSON.stringify(other));

/** Works on a store's state and on plain data alike. Returns what the method returned, as JSON. */
export function perform(state, { target, kind, index, key, text }) {
  const containers = containersIn(state);
  const data = containers[target % containers.length];
  const value = JSON.parse(text);
  if (!Array.isArray(data)) return JSON.stringify(kind < 2 ? delete data[key] : (data[key] = value));
  const result = [
    () => data.push(value),
    () => data.push(...data.splice(index, 1), value),
    () => data.shift(),
    () => data.unshift(value),
    () => data.splice(index - 2, index % 3, value),
    () => (data[index % (data.length + 1)] = value),
    () => (index % 2 ? data.reverse() : data.sort(asText)),
    () => (index % 2 ? data.pop() : (data.length = Math.min(index, data.length))),
  ][kind]();
  return JSON.stringify(result);
}
