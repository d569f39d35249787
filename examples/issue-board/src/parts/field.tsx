import type { Child, JSX } from "rxxxt";

interface FieldProps {
  /** Of the control. */
  id: string;
  label: string;
  message: Child;
  children?: Child;
}

/** The message is outside the label, so that it does not become part of the control's name. */
export function Field({ id, label, message, children }: FieldProps): JSX.Element {
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children}
      {message}
    </div>
  );
}
