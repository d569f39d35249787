import { z } from "zod";

export const STATUSES = ["backlog", "todo", "doing", "done"] as const;
export const KINDS = ["bug", "feature", "chore"] as const;
export const PRIORITIES = ["low", "normal", "high", "urgent"] as const;

export type Status = (typeof STATUSES)[number];

export const STATUS_NAMES: Record<Status, string> = {
  backlog: "Backlog",
  todo: "To do",
  doing: "In progress",
  done: "Done",
};

/** What a user can edit. */
export const Draft = z
  .object({
    title: z.string().trim().min(1, "Give the issue a title.").max(120, "Use at most 120 characters."),
    description: z.string().max(5000, "Use at most 5,000 characters.").default(""),
    status: z.enum(STATUSES),
    kind: z.enum(KINDS),
    priority: z.enum(PRIORITIES),
    assignee: z.string().default(""),
  })
  .refine(({ priority, assignee }) => priority !== "urgent" || assignee !== "", {
    path: ["assignee"],
    error: "An urgent issue needs an assignee.",
  });

export type Draft = z.output<typeof Draft>;

export interface Issue extends Draft {
  id: number;
  attachmentCount: number;
}

/** An empty text leaves everything in. */
export interface Filter {
  /** Words to search for, or an issue's #number. */
  q: string;
  kind: string;
  assignee: string;
}
