import { IMPLIED_ATTRIBUTE, impliedParent } from "../../../shared/markup.js";
import { nodesOf, place, remove } from "../../core.js";
import type { Mirror } from "../../mirror.js";

/** Rows that the server has directly in a table stand in an implied `tbody` here, as a parser would have it. */
export function placeInTable(table: Element, mirrors: Mirror[], placed: Set<Mirror>): void {
  const unused = new Set<Node | null>(table.querySelectorAll(`:scope>[${IMPLIED_ATTRIBUTE}]`));
  const runs: { tag: string | undefined; members: Mirror[] }[] = [];
  for (const mirror of mirrors) {
    const element = nodesOf(mirror).find((node) => node instanceof Element);
    const run = runs.at(-1);
    const tag = element ? impliedParent(element.localName) : run?.tag;
    if (run && run.tag === tag) run.members.push(mirror);
    else runs.push({ tag, members: [mirror] });
  }
  const placeRun = (container: Node, members: Mirror[]): void => {
    for (const member of members) if (member.node.parentNode !== container) placed.add(member);
    place(container, members, placed);
  };
  const sections = runs.flatMap(({ tag, members }): Mirror[] => {
    if (!tag) return members;
    const home = members.find(
      (member) =>
        !placed.has(member) &&
        unused.has(member.node.parentNode) &&
        member.node.parentElement?.localName === tag,
    );
    const section = home?.node.parentElement ?? document.createElement(tag);
    if (!unused.delete(section)) {
      section.setAttribute(IMPLIED_ATTRIBUTE, "");
      // The section is inserted before its rows move into it, so that they keep their state.
      table.insertBefore(section, null);
    }
    placeRun(section, members);
    const mirror = { node: section };
    if (!home) placed.add(mirror);
    return [mirror];
  });
  placeRun(table, sections);
  for (const section of unused) remove(section as Node);
}
