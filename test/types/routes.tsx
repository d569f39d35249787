import { App, Component, Link, matchPath, navigateTo, Router } from "rxxxt";
import { expectTypeOf } from "vitest";

expectTypeOf(matchPath("/{a}/{}/{b:int}/{c*}", "")).toEqualTypeOf<{
  a: string;
  b: number;
  c: string;
} | null>();

class Project extends Component<{ params: { id: number } }> {
  render = () => this.props.params.id;
}
class Home extends Component {
  render = () => "Home";
}
const Missing = () => "Missing";
const Titled = ({ title }: { title: string }) => title;

const members = new Router().add("/{member}", Home, { name: "member" });

const router = new Router()
  .type("flag", { parse: (text) => text === "on" })
  .add("/", Home, { name: "home" })
  .add("/projects/{id:int}", Project, { name: "project" })
  .add("/{day:date}/{on:flag}", ({ params }) => {
    expectTypeOf(params).toEqualTypeOf<{ day: Date; on: boolean }>();
    return null;
  })
  .mount("/teams/{team:int}", members)
  .notFound(Missing);

// @ts-expect-error: the page wants a number, and the pattern gives text
router.add("/projects/{id}", Project);
// @ts-expect-error: the pattern has no id
router.add("/projects", Project);
// @ts-expect-error: a route gives no other props
router.add("/titled", Titled);

router.url("home");
router.url("project", { id: 7 });
router.url("member", { team: 1, member: "ada" });
// @ts-expect-error: the id is a number
router.url("project", { id: "7" });
// @ts-expect-error: the id is needed
router.url("project");
// @ts-expect-error: the prefix's parameter is needed too
router.url("member", { member: "ada" });

new App(router);
new App(() => <main>{router.view()}</main>);

<Link href="/x" class="nav" replace>
  x
</Link>;
<button type="button" onclick={navigateTo("/x")} />;
// @ts-expect-error: a Link needs its href
<Link>x</Link>;
