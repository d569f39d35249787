import { type JSX, Link } from "rxxxt";

export function NotFound(): JSX.Element {
  return (
    <main class="sheet">
      <h2>There is no such page</h2>
      <Link href="/" class="button primary">
        Go to the board
      </Link>
    </main>
  );
}
