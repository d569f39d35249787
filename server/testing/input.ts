import { type UserEvent, userEvent } from "@testing-library/user-event";
import type { DOMWindow } from "jsdom";
import type { TestFile } from "./test-page.js";
import { whyHidden } from "./visibility.js";

/** The element's state prevents the action. The message describes that state. */
export class NotInteractableError extends Error {}

const KEY_NAMES: Record<string, string | undefined> = {
  ctrl: "Control",
  mod: "Control",
  cmd: "Meta",
  space: " ",
};

/** Simulates user input. Each method dispatches the DOM events that a browser would. */
export class Input {
  readonly #user: UserEvent;

  constructor(readonly window: DOMWindow) {
    this.#user = userEvent.setup({ document: window.document, delay: null, applyAccept: false });
  }

  async click(element: Element): Promise<void> {
    await this.#user.click(usable(element));
  }

  fill(element: Element, text: string): void {
    const field = textField(element);
    field.focus();
    field.value = text;
    field.dispatchEvent(new this.window.InputEvent("input", { bubbles: true, inputType: "insertText" }));
    field.dispatchEvent(new this.window.Event("change", { bubbles: true }));
  }

  async type(element: Element, text: string): Promise<void> {
    await this.#user.type(textField(element), text.replace(/[{[]/g, "$&$&"));
  }

  async press(element: Element, combination: string): Promise<void> {
    const keys = combination.split(/\+(?!$)/).map((key) => KEY_NAMES[key.toLowerCase()] ?? key);
    const last = keys.pop() as string;
    const held = keys.map((key) => key[0].toUpperCase() + key.slice(1));
    (usable(element) as HTMLElement).focus();
    await this.#user.keyboard(
      held.map((key) => `{${key}>}`).join("") +
        (last.length > 1 ? `{${last}}` : last.replace(/[{[]/, "$&$&")) +
        held.map((key) => `{/${key}}`).join(""),
    );
  }

  async select(element: Element, wanted: readonly string[]): Promise<void> {
    if (!(element instanceof this.window.HTMLSelectElement))
      throw new NotInteractableError("is not a <select>");
    usable(element);
    const chosen = wanted.map((text) => {
      const options = [...element.options];
      const option =
        options.find(({ value }) => value === text) ?? options.find(({ label }) => label === text);
      if (!option || option.matches(":disabled"))
        throw new NotInteractableError(`has no option ${JSON.stringify(text)} to choose`);
      return option;
    });
    element.focus();
    for (const option of element.multiple ? element.options : chosen)
      option.selected = chosen.includes(option);
    for (const type of ["input", "change"])
      element.dispatchEvent(new this.window.Event(type, { bubbles: true }));
  }

  async check(element: Element, isOn: boolean): Promise<void> {
    if (!element.matches("input[type=checkbox], input[type=radio]"))
      throw new NotInteractableError("is not a checkbox or a radio");
    if ((element as HTMLInputElement).checked !== isOn) await this.click(element);
  }

  async upload(element: Element, files: readonly TestFile[]): Promise<void> {
    if (!element.matches("input[type=file]")) throw new NotInteractableError("is not a file field");
    await this.#user.upload(
      enabled(element) as HTMLElement,
      files.map(({ name, content, type }) => new this.window.File([content as BlobPart], name, { type })),
    );
  }

  submit(element: Element): void {
    if (!(element instanceof this.window.HTMLFormElement)) throw new NotInteractableError("is not a <form>");
    const invalid = element.noValidate
      ? null
      : element.querySelector<HTMLInputElement>(":invalid:not(fieldset)");
    if (invalid)
      throw new NotInteractableError(`is not sent by a browser while its field "${invalid.name}" is invalid`);
    element.requestSubmit();
  }

  dispatch(element: Element, type: string, detail: unknown): void {
    element.dispatchEvent(new this.window.CustomEvent(type, { bubbles: true, cancelable: true, detail }));
  }
}

function enabled(element: Element): Element {
  if (element.matches(":disabled")) throw new NotInteractableError("is disabled");
  return element;
}

function usable(element: Element): Element {
  if (element.hasAttribute("hidden")) throw new NotInteractableError("is hidden");
  const why = whyHidden(element);
  if (why) throw new NotInteractableError(`is hidden. It ${why}`);
  return enabled(element);
}

function textField(element: Element): HTMLInputElement {
  if (!element.matches("textarea, input:not([type=checkbox], [type=radio], [type=file], [type=hidden])"))
    throw new NotInteractableError("is not a text field");
  if (element.hasAttribute("readonly")) throw new NotInteractableError("is read-only");
  return usable(element) as HTMLInputElement;
}
