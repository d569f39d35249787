import { type Child, Component, Link, Router, urlState } from "rxxxt";
import type {} from "rxxxt/client";
import { expectTypeOf } from "vitest";

const Team = ({ children }: { params: { team: number }; children: Child }) => children;
const pages = new Router().add("/", () => "Home", { name: "home", restore: true });
const router = new Router().mount("/{team:int}", pages, { layout: Team });
// @ts-expect-error: the layout wants a number, and the prefix gives text
new Router().mount("/{team}", pages, { layout: Team });
// @ts-expect-error: no route has this name
router.url("hone", { team: 1 });

export class Customers extends Component {
  filters = urlState({ q: "", page: 1, open: false, tags: [] as string[], sort: null });
  render() {
    expectTypeOf(this.filters).toEqualTypeOf<{
      q: string;
      page: number;
      open: boolean;
      tags: string[];
      sort: string | null;
    }>();
    return <Link query={{ page: 2, sort: null }} />;
  }
}

<td colSpan={2} translate={false} tabIndex={0} />;
<input autoFocus readOnly maxLength={3} />;
<use xlinkHref="#a" strokeWidth={2} stroke-linecap="round" />;
// @ts-expect-error: a paragraph spans no columns
<p colSpan={2} />;

rxxxt.hook("inferred", {
  count: 0,
  mounted(element, send) {
    this.draw(element);
    this.updated(element, send);
    // @ts-expect-error: it has no such method
    this.drow(element);
  },
  updated(element) {
    this.draw(element);
  },
  draw(element: HTMLElement) {
    element.title = String(this.count++);
  },
});

rxxxt.hook<HTMLCanvasElement>("named", {
  mounted(canvas) {
    this.draw(canvas.width);
  },
  draw(_width: number) {},
});
