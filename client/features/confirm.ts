/** `data-confirm`. It asks before any listener of the page's elements gets the click or the submit. */
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { HANDLER_PREFIX } from "../../shared/markup.js";
import {
  announce,
  defineFeature,
  mirrorOf,
  pinnedSnapshots,
  replayEvent,
  showFeedback,
  takeSnapshot,
  unclobbered,
} from "../core.js";

const questionOf = (target: unknown): string | null =>
  target instanceof Element ? unclobbered(target).getAttribute(ELEMENT_FEATURES.confirm) : null;

/** The element whose event is being replayed after a "yes". */
let replaying: Element | undefined;
/** A confirmed click causes one more event: a click on its label's control, or its button's submit. */
let followUp: { type: string; element: Element | null } | undefined;
/** The elements whose question is open in a script's dialog. */
const asking = new Set<Element>();

const submitButtonOf = (target: unknown): HTMLButtonElement | undefined => {
  const button =
    target instanceof Element ? unclobbered(target).closest<HTMLButtonElement>("button,input") : null;
  return button?.form && /^(submit|image)$/.test(button.type) ? button : undefined;
};

function askerOf(event: Event): Element | undefined {
  const { type, target, submitter } = event as SubmitEvent;
  const isConfirmed = followUp?.type === type && followUp.element === (submitter ?? target);
  followUp = undefined;
  if (isConfirmed) return undefined;
  if (type === "submit") return [submitter, target].find(questionOf) as Element | undefined;
  const asker = event.composedPath().find((node) => !(node instanceof HTMLFormElement) && questionOf(node));
  // A plain submit button asks at the submit, when the form has passed its validation.
  const waits =
    asker === submitButtonOf(target) && !mirrorOf(asker ?? null)?.attributes.has(`${HANDLER_PREFIX}click`);
  return waits ? undefined : (asker as Element | undefined);
}

function allowFollowUp({ type, target }: Event): void {
  if (type !== "click" || !(target instanceof Element)) return;
  const button = submitButtonOf(target);
  const control = unclobbered(target).closest("label")?.control ?? null;
  const allowed = button ? { type: "submit", element: button } : { type, element: control };
  if (button || control !== target) followUp = allowed;
  setTimeout(() => {
    if (followUp === allowed) followUp = undefined;
  });
}

function ask(message: string, element: Element): boolean | PromiseLike<boolean> {
  let answer: boolean | PromiseLike<boolean> | undefined;
  const respondWith = (given: boolean | PromiseLike<boolean>): void => {
    answer = given;
  };
  const isWanted = announce("rxxxt:confirm", { message, element, respondWith });
  return answer ?? (isWanted && confirm(message));
}

const handlersOn = (elements: Element[]): string =>
  elements
    .flatMap((element) => [...(mirrorOf(element)?.attributes ?? [])])
    .filter(([name]) => name.startsWith(HANDLER_PREFIX))
    .join();

/** Patches go on while a script's dialog is open. The event still carries what the user saw when asked. */
async function replayIfConfirmed(
  event: Event,
  element: Element,
  answer: PromiseLike<boolean>,
): Promise<void> {
  const reached = [...event.composedPath(), submitButtonOf(event.target)?.form].filter(
    (node) => node instanceof Element,
  );
  const snapshots = reached.map(takeSnapshot);
  const handlers = handlersOn(reached);
  asking.add(element);
  try {
    if (!(await answer)) return;
  } finally {
    asking.delete(element);
  }
  const isGone = [element, event.target as Element].some((node) => !unclobbered(node).isConnected);
  if (isGone || handlersOn(reached) !== handlers) {
    if (announce("rxxxt:lost", { events: [{ type: event.type, element }] })) showFeedback("notice", "lost");
    return;
  }
  for (const [index, node] of reached.entries()) pinnedSnapshots.set(node, snapshots[index]);
  replaying = element;
  try {
    replayEvent(event);
  } finally {
    replaying = undefined;
    pinnedSnapshots.clear();
  }
}

function onEvent(event: Event): void {
  const element = askerOf(event);
  if (!element) return;
  const answer =
    element === replaying || (!asking.has(element) && ask(questionOf(element) as string, element));
  if (answer && typeof answer !== "object") {
    allowFollowUp(event);
    return;
  }
  event.preventDefault();
  event.stopImmediatePropagation();
  if (answer) replayIfConfirmed(event, element, answer).catch(reportError);
}

defineFeature("confirm", {
  onLoad(): void {
    // What holds an event back and replays it listens on the window, so the user is asked only once.
    for (const type of ["click", "submit"]) document.addEventListener(type, onEvent, true);
  },
});
