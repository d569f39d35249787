import type { UploadField } from "./field.js";

/** A form has this attribute while its submit waits for uploads. */
const WAITING_ATTRIBUTE = "data-waiting";

interface HeldSubmit {
  submitter: HTMLElement | null;
  fields: UploadField[];
  failures: number;
}

const held = new Map<HTMLFormElement, HeldSubmit>();

const failuresOf = (fields: UploadField[]): number => fields.reduce((sum, { failures }) => sum + failures, 0);

/** The wait is in the browser, so that the page's other events need not wait with it. */
export function holdSubmits(fieldsOf: (form: unknown) => UploadField[]): void {
  const onSubmit = (event: SubmitEvent): void => {
    const form = event.target as HTMLFormElement;
    const fields = fieldsOf(form);
    if (!fields.some(({ isBusy }) => isBusy)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    held.set(form, { submitter: event.submitter, fields, failures: failuresOf(fields) });
    form.setAttribute(WAITING_ATTRIBUTE, "");
  };
  addEventListener("submit", onSubmit, true);
}

/** A submit that has lost one of its files is dropped: it is no longer what the user sent. */
export function releaseSubmits(): void {
  for (const [form, { submitter, fields, failures }] of held) {
    const isWhole = failuresOf(fields) === failures;
    if (isWhole && fields.some(({ isBusy }) => isBusy)) continue;
    held.delete(form);
    form.removeAttribute(WAITING_ATTRIBUTE);
    if (isWhole && form.isConnected) form.requestSubmit(submitter?.isConnected ? submitter : null);
  }
}
