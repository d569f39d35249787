/** Ends the command with its message, and no stack. */
export class Refusal extends Error {}
