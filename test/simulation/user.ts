/**
 * A random user. This function runs in the page, so it can use nothing around it. It returns each action with what
 * the user saw, and whether the runtime then reported a loss on that element.
 */
export async function actAsUser({ rolls, navigates }) {
  const actions = [];
  const elements = [];
  /** The form or the list that takes each action's event. */
  const owners = [];
  rxxxt.on("rxxxt:lost", ({ events }) => {
    for (const { element } of events) {
      const own = actions.filter(
        (_, number) => element?.contains(elements[number]) || element === owners[number],
      );
      for (const action of own) action.isReported = true;
    }
  });
  // The runtime enters typed text again where its row has moved to. That field then answers for it.
  const { dataset } = document.documentElement;
  function noteReentry({ target, isTrusted }) {
    if (isTrusted) return;
    const { action } = dataset;
    for (const [number, { saw, typed }] of actions.entries()) {
      if (saw !== target.dataset.saw || !target.value.includes(typed)) continue;
      elements[number] = target;
      dataset.action = number;
    }
    queueMicrotask(() => (dataset.action = action));
  }
  addEventListener("input", noteReentry, true);
  const roll = () => rolls.pop();
  const pick = (selector) => {
    const all = document.querySelectorAll(selector);
    return all[Math.floor(roll() * all.length)];
  };
  function note(element, typed) {
    dataset.action = actions.length;
    actions.push({ saw: element.dataset.saw, typed, url: location.pathname });
    elements.push(element);
    owners.push(element.form ?? element.closest("li > b")?.closest("ul"));
  }

  function sortByKeys(grip) {
    const isFirst = grip.closest("ul").querySelector("li:not([inert]) b") === grip;
    for (const key of [" ", isFirst ? "End" : "Home", " "])
      grip.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  }

  // A row that is leaving takes no input, and a row on its own cannot move.
  const USABLE =
    "[data-saw]:not([inert] *, li:nth-child(1 of :not([inert])):nth-last-child(1 of :not([inert])) b)";
  let last;
  while (rolls.length > 8) {
    const choice = roll();
    // A user often goes on where they are, whatever has come to stand there.
    const repeats = last?.isConnected && last.matches(USABLE) && roll() < 0.35;
    if (navigates && choice < 0.12) pick("a").click();
    else if (navigates && choice < 0.17) {
      if (navigation.currentEntry.index > 1) history.back();
    } else {
      // The focus may have followed its row to another field.
      if (last instanceof HTMLInputElement && document.activeElement.matches(USABLE))
        last = document.activeElement;
      last = repeats ? last : pick(USABLE);
      const typed =
        last instanceof HTMLInputElement ? String.fromCharCode(0x4e00 + actions.length) : undefined;
      last.focus();
      note(last, typed);
      if (typed) {
        last.setSelectionRange(last.value.length, last.value.length);
        document.execCommand("insertText", false, typed);
      } else if (last.localName === "b") sortByKeys(last);
      else last.click();
    }
    // This is the user's pace, and not a wait for anything.
    await new Promise((resolve) => setTimeout(resolve, roll() ** 3 * 400));
  }
  window.actions = actions;
}
