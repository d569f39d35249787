import { type JSX, Link } from "rxxxt";

export function NotFound(): JSX.Element {
  return (
    <main class="sheet">
      <h1>There is no such page</h1>
      <Link href="/" class="button primary">
        Go to the board
      </Link>
    </main>
  );
}
