import type { JSX } from "rxxxt";
import { capitalize } from "./options.js";

export function Avatar({ user, label = user }: { user: string; label?: string }): JSX.Element {
  return (
    <span class="avatar" data-user={user} role="img" aria-label={label} title={label}>
      {capitalize(user.slice(0, 2))}
    </span>
  );
}
