import type { Draft } from "../issue.js";
import { DEMO_USERS } from "../login/demo-accounts.js";

const AREAS = [
  "checkout",
  "invoice list",
  "search page",
  "audit log",
  "dashboard",
  "sign-up form",
  "calendar",
  "order history",
  "address book",
  "report builder",
  "inbox",
  "price table",
  "team directory",
  "import wizard",
  "help centre",
  "product gallery",
  "billing page",
  "activity feed",
  "settings page",
];

/** % stands for the area. */
const TITLES: Record<Draft["kind"], string[]> = {
  bug: [
    "The % loses its filters after a reload",
    "Dates in the % are off by one day",
    "The % times out for large accounts",
    "Long names overflow in the %",
    "Focus gets lost in the % after saving",
    "The % flickers on slow connections",
    "Duplicate rows appear in the %",
    "The % ignores the chosen language",
    "Printing the % cuts off the last line",
  ],
  feature: [
    "Export the % as CSV",
    "Add keyboard shortcuts to the %",
    "Let admins customise the %",
    "Offer undo in the %",
    "Share the % by a link",
    "Make the % work offline",
    "Show recent changes in the %",
    "Design an empty state for the %",
  ],
  chore: [
    "Cover the % with browser tests",
    "Remove old feature flags from the %",
    "Translate the %",
    "Measure how fast the % loads",
    "Document the API behind the %",
    "Review the % for accessibility",
  ],
};

const SOURCES = [
  "Several customers wrote in about this.",
  "This came up in the last usability study.",
  "Noticed while preparing the release.",
  "A follow-up from the quarterly review.",
];
const SCOPES = [
  "It matters most on phones.",
  "It affects every plan.",
  "Start with the enterprise plan.",
  "Check Firefox and Safari too.",
];

/** The same issues on every machine. A value that is listed twice is twice as likely. */
export function sampleIssues(count: number): Draft[] {
  let random = 8;
  function pick<const Item>(items: readonly Item[]): Item {
    random = (random * 48_271) % 2_147_483_647;
    return items[random % items.length];
  }

  return Array.from({ length: count }, () => {
    const kind = pick(["bug", "bug", "feature", "feature", "chore"]);
    const status = pick(["backlog", "backlog", "backlog", "todo", "todo", "doing", "done", "done", "done"]);
    const assignee = pick(status === "backlog" ? [...DEMO_USERS, "", "", "", ""] : DEMO_USERS);
    return {
      title: pick(TITLES[kind]).replace("%", pick(AREAS)),
      description: `${pick(SOURCES)} ${pick(SCOPES)}`,
      priority: pick(["low", "low", "normal", "normal", "normal", "high", assignee ? "urgent" : "high"]),
      status,
      kind,
      assignee,
    };
  });
}
