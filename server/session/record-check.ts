/** Tells whether an element outside any list still stands for the record that the user saw. */
import type { Headings } from "../../shared/fingerprint.js";
import type { EventData, HandlerCall } from "../../shared/protocol.js";
import type { DispatchTarget } from "../component/dispatch.js";
import { EventHandler } from "../component/event-handler.js";
import { queryOf } from "../routing/query.js";
import type { PathStep } from "../view/find-handler.js";
import { codeOf } from "../view/handler.js";
import { headingsAbove, headingsBefore, nameIn } from "../view/headings.js";
import { fingerprintOf, renderedText } from "../view/rows.js";
import { type Aliases, ANY_HANDLER } from "./aliases.js";
import { differInOrder, ID_NAME, isSearchField, onlyStoresText } from "./page-fields.js";

/** An alias leads from this to the text that was typed last. No field holds it. */
const TYPED = "\0";

export class RecordCheck {
  constructor(readonly aliases: Aliases) {}

  /** `now` holds the headings that the element stands under. */
  isSame(call: HandlerCall, now: Headings, target: DispatchTarget, path: PathStep[]): boolean {
    const seen = call.view?.headings ?? {};
    const changed = Object.keys(now).filter((tag) => seen[tag] !== undefined && seen[tag] !== now[tag]);
    if (changed.length === 0) return true;
    const isTyping = typedText(target.type, call.data) !== undefined;
    if (
      isTyping &&
      (isSearchField(path[0], target, call.view?.url ?? "") || this.#holdsOwnText(call, path[0]))
    )
      return true;
    const mayHoldId = mentionsId(target);
    const name = (text: string): string => nameIn(text, mayHoldId);
    return changed.every(
      (tag) =>
        this.aliases.leadsTo([call.to, ANY_HANDLER], name(seen[tag]), name(now[tag])) ||
        // The runtime cannot tell a row's heading from the page's.
        headingsBefore(path, true).some(([other, text]) => other === tag && name(text) === name(seen[tag])),
    );
  }

  /** Whether text that the user has entered under another query of this path still has the same field at `url`. */
  keepsField(call: HandlerCall, target: DispatchTarget, path: PathStep[], url: string): boolean {
    const { view, data } = call;
    const [field] = path;
    const text = enteredText(target.type, data);
    if (!view || !field || text === undefined) return false;
    if (
      isSearchField(field, target, view.url) ||
      hasSearchedFor(renderedText(field, "") ?? text, text, view.url, url)
    )
      return true;
    return (
      idsIn(view.url) === idsIn(url) &&
      (differInOrder(view.url, url) || onlyStoresText(target)) &&
      (fingerprintOf(field).exact === view.path[0]?.[0] || this.holdsLastText(call, field)) &&
      this.isSame(call, headingsAbove(path), target, path)
    );
  }

  /** Call it when an event has run. */
  noteText(call: HandlerCall, type: string): void {
    const typed = typedText(type, call.data);
    if (typed) this.aliases.add(call.to + call.view?.url, TYPED, typed);
  }

  /** Whether a field, or one in a form, holds the text that was last typed at the location which this event saw. */
  holdsLastText({ to, view, data }: HandlerCall, element: PathStep): boolean {
    return (data?.form ?? [[""]]).some(([name]) => {
      const text = renderedText(element, name);
      return !!text && this.aliases.leadsTo([to + view?.url], TYPED, text);
    });
  }

  /** Call it when an event has run and rendered. With `mayRepeat`, its handler may run again for the new record. */
  follow(call: HandlerCall, type: string, before: Headings, path: PathStep[], mayRepeat: boolean): void {
    const typed = typedText(type, call.data);
    if (typed) {
      const scopes = [undefined, call.view?.headings, before].map((headings) => typingScope(call, headings));
      for (const scope of new Set(scopes)) this.aliases.add(scope, TYPED, typed);
    }
    // Text that the user enters renames a record, and does not pick another.
    const isRename = enteredText(type, call.data) !== undefined;
    if (!isRename && !mayRepeat) return;
    for (const [tag, text] of Object.entries(headingsAbove(path))) {
      if (text === before[tag] || before[tag] === undefined) continue;
      for (const mayHoldId of [false, true]) {
        const [from, to] = [nameIn(before[tag], mayHoldId), nameIn(text, mayHoldId)];
        this.aliases.add(isRename ? ANY_HANDLER : call.to, from, to);
      }
    }
  }

  /** A field has not passed to another record while it holds what this page typed, under the headings that it saw. */
  #holdsOwnText(call: HandlerCall, field: PathStep): boolean {
    const text = renderedText(field, "");
    const wasTyped = (headings: Headings | undefined): boolean =>
      !!text && this.aliases.leadsTo([typingScope(call, headings)], TYPED, text);
    const isAsSeen = fingerprintOf(field).exact === call.view?.path[0]?.[0];
    return wasTyped(call.view?.headings) || (isAsSeen && wasTyped(undefined));
  }
}

/** Returns the text of an event that sends a field's, and undefined for a choice in a select or a box. */
const enteredText = (type: string, data: EventData | undefined): string | undefined =>
  /^(input|keyup|change|blur|focusout)$/.test(type) && !data?.values && data?.checked === undefined
    ? data?.value
    : undefined;

export const typedText = (type: string, data: EventData | undefined): string | undefined =>
  type === "input" || type === "keyup" ? enteredText(type, data) : undefined;

/** A search box may also navigate later, from a job. Its text is then the start of a new parameter. */
function hasSearchedFor(shown: string, entered: string, seenUrl: string, url: string): boolean {
  const seen = queryOf(seenUrl);
  return [...queryOf(url)].some(
    ([name, value]) =>
      value !== "" &&
      value !== seen.get(name) &&
      !ID_NAME.test(name) &&
      [shown, entered].every((text) => text.toLowerCase().startsWith(value.toLowerCase())),
  );
}

const typingScope = (call: HandlerCall, headings: Headings | undefined): string =>
  call.to + Object.values(headings ?? {}).join();

/** Returns the query parameters that name a record. */
export const idsIn = (url: string): string =>
  String([...queryOf(url)].filter(([name]) => ID_NAME.test(name)));

function mentionsId({ handler, owner }: DispatchTarget): boolean {
  const bound = handler instanceof EventHandler ? handler.bound : undefined;
  const hasId = ([name, value]: [string, unknown]): boolean =>
    ID_NAME.test(name) || (typeof value === "object" && value !== null && "id" in value);
  return ID_NAME.test(codeOf(handler)) || Object.entries({ ...owner.props, ...bound }).some(hasId);
}
