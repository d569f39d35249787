import { type Context, type JSX, Link } from "rxxxt";
import { STATUS_NAMES, type Status } from "../issue.js";
import { Icon } from "../parts/icon.js";
import { pageCountOf, pageUrl } from "./url.js";

interface PagerProps {
  status: Status;
  page: number;
  total: number;
}

export function Pager({ status, page, total }: PagerProps, context: Context): JSX.Element {
  const pageCount = pageCountOf(total);
  // At either end the link stays, and leads to the same page, so that it keeps the focus.
  const linkTo = (target: number, label: string, icon: JSX.Element): JSX.Element => (
    <Link
      href={pageUrl(context, status, target)}
      class="button quiet square"
      aria-label={label}
      aria-disabled={target === page}
    >
      {icon}
    </Link>
  );
  return (
    <nav class="pager" aria-label={`Pages of ${STATUS_NAMES[status]}`}>
      {linkTo(Math.max(page - 1, 1), "Previous page", <Icon name="previous" />)}
      <span>
        Page {page} of {pageCount}
      </span>
      {linkTo(Math.min(page + 1, pageCount), "Next page", <Icon name="next" />)}
    </nav>
  );
}
