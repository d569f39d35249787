/**
 * A random user. This function runs in the page, so it can use nothing around it. It returns each action with what
 * the user saw, and whether the runtime then reported a loss on that element.
 */
export async function actAsUser({ rolls, navigates }) {
  const actions = [];
  const elements = [];
  rxxxt.on("rxxxt:lost", ({ events }) => {
    for (const { element } of events) {
      const own = actions.filter(
        (_, number) => element?.contains(elements[number]) || element === elements[number].form,
      );
      for (const action of own) action.isReported = true;
    }
  });
  const roll = () => rolls.pop();
  const pick = (selector) => {
    const all = document.querySelectorAll(selector);
    return all[Math.floor(roll() * all.length)];
  };
  function note(element, typed) {
    document.documentElement.dataset.action = actions.length;
    actions.push({ saw: element.dataset.saw, typed, url: location.pathname });
    elements.push(element);
  }

  let last;
  while (rolls.length > 8) {
    const choice = roll();
    // A user often goes on where they are, whatever has come to stand there.
    const repeats = last?.isConnected && roll() < 0.35;
    if (navigates && choice < 0.12) pick("a").click();
    else if (navigates && choice < 0.17) {
      if (navigation.currentEntry.index > 1) history.back();
    } else {
      last = repeats ? last : pick("[data-saw]");
      const typed =
        last instanceof HTMLInputElement ? String.fromCharCode(0x4e00 + actions.length) : undefined;
      last.focus();
      note(last, typed);
      if (typed) {
        last.setSelectionRange(last.value.length, last.value.length);
        document.execCommand("insertText", false, typed);
      } else last.click();
    }
    // This is the user's pace, and not a wait for anything.
    await new Promise((resolve) => setTimeout(resolve, roll() ** 3 * 400));
  }
  window.actions = actions;
}
