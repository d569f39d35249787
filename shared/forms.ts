/** A control in a form's row has its key here where that differs from its name: a path with the ids of rows. */
export const FIELD_KEY_ATTRIBUTE = "data-rx-field";

/** Marks a control with the option `secret`. The browser keeps no draft of it. */
export const SECRET_ATTRIBUTE = "data-rx-secret";

/** A handler's param with this path gets the form's edited controls, in place of a property of the event. */
export const EDITED_CONTROLS = "$edited";

/** A control that differs from what the server put into it. `choice` is the value of a box or a radio. */
export type EditedControl = [name: string, key: string | null, choice: string | null];

/**
 * A slider or a color input cannot be empty, and shows its default for this value. That default then does not
 * count as an edit, as it does for an empty value.
 */
export const NULL_TEXT = "null";
