import { RAW_END_COMMENT, RAW_START_COMMENT } from "../shared/markup.js";
import {
  INSERT,
  MOVE,
  type Operation,
  REMOVE,
  REPLACE_RAW,
  SET_ATTRIBUTE,
  SET_TEXT,
} from "../shared/protocol.js";
import { activate } from "./activate.js";
import { arrange } from "./arrange.js";
import { isDelicate, setAttribute } from "./attributes.js";
import { noteServerChange } from "./fields.js";
import { parts } from "./load-part.js";
import { type ElementMirror, type Mirror, parseIn, type Reading, read } from "./mirror.js";
import { isDisturbed, setText } from "./texts.js";

/** What a patch did, for what must happen after it. */
export interface Outcome extends Reading {
  /** The elements that it changed something in. */
  changed: Set<Element>;
  inserted: Mirror[];
}

interface Rearrangement {
  leaving: Set<Mirror>;
  /** By gap. */
  arriving: Map<number, Mirror[][]>;
}

/** Whether these operations need the part that loads on demand. */
export function needRepair(root: ElementMirror, operations: Operation[]): boolean {
  const checked = new Set<Mirror>();
  return operations.some(([kind, path, name]) => {
    const parent = path.slice(0, -1).reduce((above, step) => above.children[step] as ElementMirror, root);
    if (kind === SET_ATTRIBUTE)
      return isDelicate(parent.children[path[path.length - 1]] as ElementMirror, name);
    if (kind === REPLACE_RAW || checked.has(parent)) return kind === REPLACE_RAW;
    checked.add(parent);
    return (
      /^(table|select|optgroup)$/.test(parent.node.localName) ||
      parent.children.some((child) => isDisturbed(child, parent))
    );
  });
}

/** Paths count the nodes as they were, so children are rearranged only after all operations are read. */
export function applyOperations(root: ElementMirror, operations: Operation[], outcome: Outcome): void {
  const rearrangements = new Map<ElementMirror, Rearrangement>();
  for (const operation of operations) {
    const path = operation[1];
    const index = path[path.length - 1];
    let parent = root;
    for (const step of path.slice(0, -1)) {
      parent = parent.children[step] as ElementMirror;
      outcome.changed.add(parent.node);
    }
    const target = parent.children[index];
    const parse = (html: string, reading: Reading): Mirror[] => read(parseIn(parent.node, html), reading);
    const rearrangement = (): Rearrangement => {
      const known = rearrangements.get(parent) ?? { leaving: new Set(), arriving: new Map() };
      rearrangements.set(parent, known);
      return known;
    };
    const arrive = (gap: number, mirrors: Mirror[]): void => {
      const { arriving } = rearrangement();
      const runs = arriving.get(gap) ?? [];
      runs.push(mirrors);
      arriving.set(gap, runs);
    };

    if (operation[0] === SET_TEXT) {
      const [, , text, keepStart = 0, keepEnd = 0] = operation;
      const old = target.text as string;
      setText(parent, index, old.slice(0, keepStart) + text + old.slice(old.length - keepEnd));
    } else if (operation[0] === SET_ATTRIBUTE) {
      setAttribute(target as ElementMirror, operation[2], operation[3]);
      outcome.changed.add(target.node as Element);
    } else if (operation[0] === INSERT) {
      const mirrors = parse(operation[2], outcome);
      arrive(index, mirrors);
      for (const mirror of mirrors) insertInto(outcome, mirror);
    } else if (operation[0] === REMOVE || operation[0] === MOVE) {
      const mirrors = parent.children.slice(index, index + operation[2]);
      for (const mirror of mirrors) rearrangement().leaving.add(mirror);
      if (operation[0] === MOVE) arrive(operation[3], mirrors);
    } else {
      const html = `<!--${RAW_START_COMMENT}-->${operation[2]}<!--${RAW_END_COMMENT}-->`;
      parts.repair?.morphRaw(
        target,
        read(parseIn(target.node.parentElement ?? parent.node, html), { checksum: 0 })[0],
      );
    }
    // The options of a select decide what its value selects.
    if (operation[0] !== SET_ATTRIBUTE) noteServerChange(parent.node);
  }

  for (const [parent, { leaving, arriving }] of rearrangements) {
    const arrivals = (gap: number): Mirror[] => arriving.get(gap)?.flat() ?? [];
    const next = parent.children.flatMap((child, gap) =>
      leaving.has(child) ? arrivals(gap) : [...arrivals(gap), child],
    );
    arrange(parent, next.concat(arrivals(parent.children.length)), new Set([...arriving.values()].flat(2)));
  }
}

/** Before it is in the page, so that its handlers hear what a custom element says as it connects. */
export function insertInto(outcome: Outcome, mirror: Mirror): void {
  activate(mirror);
  outcome.inserted.push(mirror);
}
