import type { StandardSchemaV1 } from "@standard-schema/spec";
import { pathOf } from "../util/options.js";
import type { Control } from "./controls.js";
import { copy, emptyContainerFor, isEmpty, removeAt, setAt, type Values, valueAt } from "./paths.js";

export interface Problem {
  /** "" for the form as a whole. */
  name: string;
  message: string;
}

export type Verdict = { problems?: undefined; output: unknown } | { problems: Problem[] };

/** Empty fields become absent, and boxes that nobody has ticked become `false` or an empty list. */
function toInput(values: Values, controls: ReadonlyMap<string, Control>): Values {
  const input = copy(values);
  for (const { name, kind } of controls.values()) {
    if (!isEmpty(valueAt(input, name))) continue;
    if (kind === "single" || kind === "radios") removeAt(input, name);
    else setAt(input, name, kind === "flag" ? false : []);
  }
  return input;
}

/**
 * An empty field is absent at first, which suits an optional one. Where the schema refuses that, it sees the
 * field as "", so that `min(1, "Enter your name")` speaks and not "expected string, received undefined".
 */
export async function validate(
  schema: StandardSchemaV1,
  values: Values,
  controls: ReadonlyMap<string, Control>,
): Promise<Verdict> {
  const input = toInput(values, controls);
  const filled = new Set<string>();
  for (;;) {
    const result = await schema["~standard"].validate(copy(input));
    if (!result.issues) return { output: result.value };
    const problems = result.issues.map(toProblem);
    const filledBefore = filled.size;
    for (const { name } of problems) {
      if (filled.has(name) || valueAt(input, name) !== undefined) continue;
      const blank = blankFor(name, controls);
      if (!blank) continue;
      setAt(input, name, blank.value);
      filled.add(name);
    }
    if (filled.size === filledBefore) return { problems };
  }
}

const toProblem = (issue: StandardSchemaV1.Issue): Problem => ({
  name: pathOf(issue),
  message: issue.message,
});

/** What stands for an empty control, or for a group of them. */
function blankFor(name: string, controls: ReadonlyMap<string, Control>): { value: unknown } | undefined {
  const control = controls.get(name);
  if (control) return { value: control.kind === "single" && control.as === "text" ? "" : undefined };
  for (const inner of controls.keys()) {
    if (inner.startsWith(`${name}.`))
      return { value: emptyContainerFor(inner.slice(name.length + 1).split(".", 1)[0]) };
  }
  return undefined;
}
