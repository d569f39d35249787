/**
 * An event acts on what the user saw. A handler id proves that only where keys name the way to it. Where a position
 * or the page's location decides what the handler does, the event's view must still fit the page.
 */
import { type Fingerprint, type Headings, type Sighting, toSighting } from "../../shared/fingerprint.js";
import type { EventData, EventView, HandlerCall } from "../../shared/protocol.js";
import { ROUTER_PARAMS } from "../component/context.js";
import type { DispatchTarget } from "../component/dispatch.js";
import type { Instance } from "../component/instance.js";
import { LOCATION_KEY } from "../component/keyed-state.js";
import { isAtUrlStateLocation } from "../routing/url-state.js";
import { writeCounts } from "../state/writes.js";
import { warn } from "../util/errors.js";
import { findHandler, type PathStep } from "../view/find-handler.js";
import { headingsAbove } from "../view/headings.js";
import {
  fingerprintOf,
  hasRealKey,
  hasSeveralNodes,
  lengthOf,
  neighboursOf,
  type PositionalRow,
  positionalRows,
  renderedText,
  shapeOf,
  siblingsOf,
  textsIn,
} from "../view/rows.js";
import { isSortable, resolveMove } from "../view/sortable.js";
import { keyAt } from "../view/tape.js";
import { Aliases, ANY_HANDLER } from "./aliases.js";
import { idsIn, RecordCheck, typedText } from "./record-check.js";
import type { Renderer } from "./renderer.js";

const RETARGETED = "retargeted";

/** How a row read before one of its own handlers ran. */
interface RowBefore {
  exact: number;
  words: number;
  length: number;
  /** How the row reads, and then its neighbours. */
  readings: Fingerprint[];
  /** The row's texts outside the element that has the handler. */
  otherTexts: string[];
}

interface ButtonBefore {
  words: number;
  verb: string;
}

/** The event that is running, and how the page read before it. */
interface LastEvent {
  call: HandlerCall;
  type: string;
  url: string;
  rows: RowBefore[];
  /** How the parent of each of those rows read. */
  parents: (number | undefined)[];
  button: ButtonBefore | undefined;
  headings: Headings | undefined;
  simpleWrites: number;
  otherWrites: number;
  /** The handler has only stepped through something, as "Next" does. A user may repeat that without looking. */
  isStep?: boolean;
}

/** Finds the handler of an event, unless the event would reach something other than what the user saw. */
export class EventTargets {
  /** The number of the last patch that changed the content. */
  #contentPatch = 0;
  /** The number of the last such patch that none of the page's events caused. */
  #foreignPatch = 0;
  /** It is true from a rebuild that differs from the browser's content until the first handler runs. */
  #mayBeNewRelease = false;
  readonly #aliases: Aliases;
  readonly #records: RecordCheck;
  #last: LastEvent | undefined;
  #dragEnds: WeakMap<HandlerCall, DispatchTarget> | undefined;

  constructor(readonly renderer: Renderer) {
    this.#aliases = new Aliases(renderer);
    this.#records = new RecordCheck(this.#aliases);
  }

  noteContentPatch(n: number, answersEvent: boolean): void {
    this.#contentPatch = n;
    if (!answersEvent) this.#foreignPatch = n;
  }

  /** The page was rebuilt from its token, and differs from what the browser shows until the first patch. */
  noteRebuild(): void {
    this.#contentPatch = 1;
    this.#mayBeNewRelease = true;
  }

  /** Call it before a drop runs. It may remove the dragged element, whose `dragend` is among the next calls. */
  keepDragEnds(calls: HandlerCall[]): void {
    const last = this.#last;
    for (const call of calls) {
      const isDragEnd = findHandler(this.renderer.tree.root, call.to)?.eventType === "dragend";
      const target = isDragEnd && this.resolve(call);
      this.#dragEnds ??= new WeakMap();
      if (target) this.#dragEnds.set(call, target);
    }
    this.#last = last;
  }

  resolve(call: HandlerCall): DispatchTarget | undefined {
    const dragEnd = this.#dragEnds?.get(call);
    if (dragEnd) return dragEnd;
    const { tree } = this.renderer;
    const listener = tree.listeners.find(call.to);
    const found = listener ? undefined : findHandler(tree.root, call.to);
    const target =
      listener ??
      (found && {
        owner: found.view as Instance,
        handler: found.handler,
        type: found.eventType,
        captures: found.captures,
      });
    if (!target || found?.isDisabled) return undefined;
    const path = found?.path ?? [];
    const rows = positionalRows(path);
    const { view } = call;
    if (view?.aliases) this.#aliases.restore(view.aliases);
    const isStale = view !== undefined && (view.asOf ?? -1) < this.#contentPatch;
    const hasNavigated = view !== undefined && view.url !== this.#url;
    const isSamePage = !hasNavigated || this.#aliases.leadsTo([call.to, ANY_HANDLER], view.url, this.#url);
    if (view && !isSamePage && !this.#survivesNavigation(call, view, target, path)) return undefined;
    if (isStale && !this.#isSameElement(call.to, view, path, rows)) return undefined;
    let headings = view?.headings && dependsOnHeadings(path, rows) ? view.headings : undefined;
    if (headings && isStale) {
      headings = headingsAbove(path);
      if (isSamePage && !this.#records.isSame(call, headings, target, path)) return undefined;
    }

    const listed = rows.filter(({ isInList }) => isInList);
    for (const { item } of listed) {
      if (keyAt(item.view.tape, item.at) === undefined)
        warn(
          `${(item.view as Instance).name} renders a list of items that take events, without keys. Give each a key.`,
        );
    }
    if (call.drafts && call.data && found) call.data = withoutSubmittedText(call.data, call.drafts, path[0]);
    this.#mayBeNewRelease = false;
    this.#last = {
      call,
      type: target.type,
      url: this.#url,
      rows: listed.map((row) => describeRow(row, path[0])),
      parents: listed.map((row) =>
        isStale ? fingerprintOf(row.parent).exact : view?.path[row.depth + 1]?.[0],
      ),
      button: describeButton(path[0]),
      headings,
      simpleWrites: writeCounts.simple,
      otherWrites: writeCounts.other,
    };
    if (target.type !== "sort" || !found || !isSortable(path[0])) return target;
    const move = resolveMove(tree.root, path[0], call.to, call.data?.detail);
    // The payload holds the move as the server has worked it out.
    call.data = { ...move, params: call.data?.params } as EventData;
    return move && target;
  }

  /** Call it when a handler has returned, before any other code can write. */
  afterHandler(isStillRunning: boolean): void {
    const last = this.#last;
    if (!last) return;
    const hasStepped = writeCounts.simple !== last.simpleWrites || this.renderer.request.isNavigating;
    last.isStep = !isStillRunning && hasStepped && writeCounts.other === last.otherWrites;
  }

  /** Call it when an event has run and rendered. Later events that saw the page before it may then follow it. */
  afterEvent(): undefined {
    const last = this.#last;
    if (!last) return;
    this.#last = undefined;
    const { call, url, rows, button, headings } = last;
    if (url !== this.#url) this.#followLocation(last);
    this.#records.noteText(call, last.type);
    if (rows.length === 0 && !button && !headings) return;
    const path = findHandler(this.renderer.tree.root, call.to)?.path;
    if (!path) return;
    // "Delete Ada" that has become "Delete Bo" acts on another thing. "Show" that has become "Hide" does not.
    const buttonNow = button && describeButton(path[0]);
    if (buttonNow && buttonNow.verb === button.verb && buttonNow.words !== button.words)
      this.#aliases.add(call.to, button.words, RETARGETED);
    if (headings) this.#records.follow(call, last.type, headings, path, mayRepeat(last));
    if (rows.length > 0) this.#followRows(last, path);
  }

  #followLocation(last: LastEvent): void {
    const { call, type, url } = last;
    const isSamePath = pathOf(url) === pathOf(this.#url);
    const isTyped = typedText(type, call.data) !== undefined;
    const isSameRecord = isSamePath && idsIn(url) === idsIn(this.#url);
    // A search or a write to `urlState` leaves it the same page for all of its handlers.
    if (isSameRecord && (isTyped || isAtUrlStateLocation(this.renderer.tree)))
      this.#aliases.add(ANY_HANDLER, url, this.#url);
    else if (isTyped || isSameRecord || (isSamePath && mayRepeat(last)))
      this.#aliases.add(call.to, url, this.#url);
  }

  #followRows({ type, rows, parents }: LastEvent, path: PathStep[]): void {
    const after = positionalRows(path).filter(({ isInList }) => isInList);
    if (after.length !== rows.length) return;
    after.forEach((row, index) => {
      const [before, now, parent] = [rows[index], describeRow(row, path[0]), parents[index]];
      if (before.length !== now.length) return;
      if (now.readings.some(({ exact }, at) => at > 0 && exact !== before.readings[at].exact)) {
        if (parent !== undefined && haveOnlyCounted(before.readings, now.readings))
          this.#aliases.add(row.item.view.id, parent, fingerprintOf(row.parent).exact);
        return;
      }
      // A click or a submit may also remove a row, and another may take its place.
      const isSame =
        !/click|submit|key|drop/.test(type) ||
        before.words === now.words ||
        (before.otherTexts.length > 0 && before.otherTexts.every((text) => now.otherTexts.includes(text)));
      if (isSame) this.#aliases.add(scopeOf(row), before.exact, now.exact);
    });
  }

  get #url(): string {
    return this.renderer.basePath + this.renderer.request.location;
  }

  // The page has moved to another location since the user saw it.

  #survivesNavigation(call: HandlerCall, view: EventView, target: DispatchTarget, path: PathStep[]): boolean {
    const elements = path.filter(shapeOf);
    const readsAlike = (depth: number): boolean =>
      !elements[depth] || fingerprintOf(elements[depth]).words === view.path[depth]?.[1];
    const role = roleOf(target.owner);
    if (role === "unrelated") return true;
    if (role === "layout") return !isButton(elements[0]) || readsAlike(0);
    const nav = elements.findIndex((element) => shapeOf(element)?.tag === "nav");
    if (nav >= 0 && readsAlike(nav)) return true;
    if (pathOf(view.url) !== pathOf(this.#url)) return false;
    if (this.#records.keepsField(call, target, path, this.#url)) return true;
    // A keyed row that reads the same is the same thing under any query.
    const keyed = path.findIndex(({ view: { tape }, at }) => keyAt(tape, at) !== undefined);
    const depth = path.slice(0, keyed + 1).filter(shapeOf).length - 1;
    const isRow = keyed >= 0 && path[keyed].view.id !== outletOf(target.owner)?.id;
    if (!isRow) return false;
    const hasTypedOn =
      typedText(target.type, call.data) !== undefined && this.#records.holdsLastText(call, path[0]);
    return hasTypedOn || fingerprintOf(elements[depth]).exact === view.path[depth]?.[0];
  }

  // The content has changed since the user saw it.

  #isSameElement(handlerId: string, view: EventView, path: PathStep[], rows: PositionalRow[]): boolean {
    const seenWords = view.path[0]?.[1];
    // The page's own events may change a button's words, as typing a name changes "Greet Ada".
    const isSuspect =
      this.#mayBeNewRelease ||
      (view.asOf ?? Infinity) < this.#foreignPatch ||
      this.#aliases.leadsTo([handlerId], seenWords, RETARGETED);
    if (isSuspect && isButton(path[0]) && fingerprintOf(path[0]).words !== seenWords) return false;
    return rows.every((row) => this.#isSameRow(row, view) || hasRealKey(row));
  }

  #isSameRow(row: PositionalRow, view: EventView): boolean {
    const seen: Sighting | undefined = view.path[row.depth];
    if (!seen) return false;
    // The page's own events may have changed the numbers of all rows together.
    const isSameList = (): boolean =>
      this.#aliases.leadsTo(
        [row.item.view.id],
        view.path[row.depth + 1]?.[0],
        fingerprintOf(row.parent).exact,
      );
    // Of an item with several nodes, the event knows only its own. So the whole list must read the same.
    if (row.isInList && hasSeveralNodes(row)) return isSameList();
    return this.#readsAsSeen(row, seen) || (row.isInList && isSameList());
  }

  #readsAsSeen(row: PositionalRow, seen: Sighting): boolean {
    const [siblings, index] = siblingsOf(row);
    const [exact, words, firstNumber, count, sameExact, sameWords] = toSighting(siblings, index);
    const [seenExact, seenWords, seenNumber, seenCount, seenSameExact, seenSameWords, ...seenNeighbours] =
      seen;
    const isSameLength = count === seenCount;
    if (this.#aliases.leadsTo([scopeOf(row)], seenExact, exact))
      return isSameLength || !row.isInList || (seenSameExact === 1 && sameExact === 1);

    const hasMovedAway = seenSameExact === 1 && siblings.some((other) => other.exact === seenExact);
    const hasNeighbourMovedIn = seenNeighbours.includes(exact);
    const hasShifted = hasMovedAway || hasNeighbourMovedIn;
    // Such keys are trusted, unless the rows have plainly changed places under them.
    if (row.countsFromOne)
      return words === seenWords
        ? !(hasMovedAway && hasNeighbourMovedIn)
        : !(hasNeighbourMovedIn && sameExact === 1) &&
            !(hasMovedAway && seenSameWords === 1 && sameWords === 1);
    // Siblings that are written out keep their places, unless the code has changed or they were spread from a list.
    if (!row.isInList && words !== seenWords) return isSameLength && !hasShifted;
    if (!row.isInList) return isSameLength ? !(hasMovedAway && hasNeighbourMovedIn) : !hasShifted;
    // Only numbers have changed, and its words or its first number still tell the row from the others.
    if (words !== seenWords) return false;
    if (seenCount > 1 && seenSameWords === 1 && sameWords === 1) return true;
    return firstNumber !== 0 && firstNumber === seenNumber && isSameLength && !hasShifted;
  }
}

const pathOf = (url: string): string => url.split("?", 1)[0];
const isButton = (element: PathStep | undefined): boolean =>
  /^(a|button)$/.test((element && shapeOf(element)?.tag) ?? "");
const scopeOf = (row: PositionalRow): string =>
  row.item.view.id + (hasSeveralNodes(row) ? "" : row.item.index);

/** A select's choice means the same whatever the page shows by now. */
const mayRepeat = ({ isStep, call }: LastEvent): boolean => isStep || call.data?.values !== undefined;

/** Headings tell an element's record, unless a list or a key does. A router's keys name only the route. */
const dependsOnHeadings = (path: PathStep[], rows: PositionalRow[]): boolean =>
  !rows.some(({ isInList, countsFromOne }) => isInList || countsFromOne) &&
  path.every(({ view, at }) => keyAt(view.tape, at) === undefined || isOutlet(view as Instance));

/** Whether rows differ only in their numbers, with no sign that they have changed places. */
function haveOnlyCounted(before: Fingerprint[], now: Fingerprint[]): boolean {
  const changed = before.filter(({ exact }, at) => exact !== now[at].exact);
  const hasMovedIn = now.some(
    ({ exact }, at) => exact !== before[at].exact && changed.some((other) => other.exact === exact),
  );
  const numbers = (rows: Fingerprint[]): number[] => rows.map(({ firstNumber }) => firstNumber);
  const [from, to] = [numbers(before), numbers(now)];
  const haveSwapped = String(from) !== String(to) && String(from.toSorted()) === String(to.toSorted());
  return !hasMovedIn && !haveSwapped && before.every(({ words }, at) => words === now[at].words);
}

/** Returns undefined unless the element is a button whose text has a second word, which may name its object. */
function describeButton(element: PathStep | undefined): ButtonBefore | undefined {
  if (!element || !isButton(element)) return undefined;
  const [, verb] = /(\p{L}+)\P{L}+\p{L}/u.exec(textsIn(element).join(" ")) ?? [];
  return verb ? { verb, words: fingerprintOf(element).words } : undefined;
}

function describeRow(row: PositionalRow, target: PathStep): RowBefore {
  const own = fingerprintOf(row.element);
  const { exact, words } = own;
  return {
    exact: hasSeveralNodes(row) ? fingerprintOf(row.parent).exact : exact,
    words: hasSeveralNodes(row) ? fingerprintOf(row.item).words : words,
    length: lengthOf(row),
    readings: [own, ...neighboursOf(row).map(fingerprintOf)],
    otherTexts: textsIn(row.item, shapeOf(target)?.tag === "form" ? undefined : target).filter((text) =>
      text.trim(),
    ),
  };
}

const isOutlet = (instance: Instance): boolean => instance.services?.has(ROUTER_PARAMS) === true;
const holdsOutlet = (instance: Instance): boolean =>
  isOutlet(instance) || instance.embedded.some(holdsOutlet);
const outletOf = (instance: Instance | undefined): Instance | undefined =>
  !instance || isOutlet(instance) ? instance : outletOf(instance.parent);

/** A layout stands around a router's view. Without a router, a page is what depends on the location. */
function roleOf(owner: Instance): "page" | "layout" | "unrelated" {
  const location = owner.tree.host.state.peek(LOCATION_KEY);
  let readsLocation = false;
  for (let above: Instance | undefined = owner; above; above = above.parent) {
    if (holdsOutlet(above)) return isOutlet(above) ? "page" : "layout";
    readsLocation ||= location !== undefined && above.holds(location);
  }
  return readsLocation ? "page" : "unrelated";
}

/**
 * A user may type on after a submit, before the page has emptied the field. The text that was submitted is then
 * still at the start of the field in the browser, and is cut from the event here.
 */
function withoutSubmittedText(
  data: EventData,
  drafts: NonNullable<HandlerCall["drafts"]>,
  element: PathStep,
): EventData {
  for (const [name, text, lastSent, ...cuts] of drafts) {
    const rendered = renderedText(element, name);
    // The field has been emptied if it holds just what was typed after a submit. A handler may have changed the case.
    const holdsRest = (length: number): boolean =>
      lastSent - length === rendered?.length &&
      rendered.toLowerCase().startsWith(text.slice(length, lastSent).toLowerCase());
    const cut = rendered === "" ? cuts.at(-1) : cuts.find(holdsRest);
    if (!cut) continue;
    const shorten = <Value>(value: Value): Value => (value === text ? (text.slice(cut) as Value) : value);
    data = {
      ...data,
      ...(data.value !== undefined && { value: shorten(data.value) }),
      form: data.form?.map(([field, value]) => [field, field === name ? shorten(value) : value]),
      params:
        data.params &&
        Object.fromEntries(Object.entries(data.params).map(([key, value]) => [key, shorten(value)])),
    };
  }
  return data;
}
