import { Component, Link, localState, navigateTo, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { TRANSPORTS } from "../support/serve.js";

class Project extends Component {
  onInit = () => this.context.setTitle(`Project <${this.props.params.id}>`);
  render = () => <h1>Project {this.props.params.id}</h1>;
}

class Moved extends Component {
  onInit = () => this.context.navigate("/projects/9");
  render = () => <h1>Never shown</h1>;
}

const router = new Router()
  .add("/", () => <h1>Home</h1>)
  .add("/projects/{id:int}", Project, { name: "project" })
  .add("/moved", Moved)
  .notFound(() => <h1>Missing</h1>);

class Layout extends Component {
  count = localState(0);
  render() {
    this.context.setTitle("Site");
    return (
      <>
        <Link id="first" href={router.url("project", { id: 1 })}>
          First
        </Link>
        <Link id="instead" href="/projects/3" replace>
          Instead
        </Link>
        <Link id="spelled" href="/PROJECTS/4">
          Spelled
        </Link>
        <Link id="moved" href="/moved">
          Moved
        </Link>
        <Link id="missing" href="/nothing">
          Missing
        </Link>
        {buttons({
          add: () => this.count++,
          second: navigateTo("/projects/2?tab=a"),
          replace: () => this.context.navigate("/", { replace: true }),
        })}
        <p>{this.count}</p>
        {router.view()}
      </>
    );
  }
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  /** The layout's count is 1 for as long as the page is not loaded anew. */
  async function showSite(basePath = "") {
    const { page } = await show(Layout, { transport, basePath: basePath || "/" });
    await page.click("#add");
    await expectText(page, "p").toBe("1");
    const expectAt = async (url, heading, title) => {
      const read = () => [
        location.pathname + location.search,
        ...["h1", "title", "p"].map((tag) => document.querySelector(tag).textContent),
      ];
      await expect.poll(() => page.evaluate(read)).toEqual([basePath + url, heading, title, "1"]);
      await atRest(page);
    };
    return { page, expectAt };
  }

  test("Link, navigateTo, Back and Forward change the URL, the content and the title, and keep the layout's state", async () => {
    const { page, expectAt } = await showSite("/app");
    await page.click("#first");
    await expectAt("/projects/1", "Project 1", "Project <1>");
    await page.click("#second");
    await expectAt("/projects/2?tab=a", "Project 2", "Project <2>");
    await page.goBack();
    await expectAt("/projects/1", "Project 1", "Project <1>");
    await page.goBack();
    await expectAt("/", "Home", "Site");
    await page.goForward();
    await expectAt("/projects/1", "Project 1", "Project <1>");
    await page.click("#missing");
    await expectAt("/nothing", "Missing", "Site");
  });

  test("replace and redirects add no entries of their own to the history", async () => {
    const { page, expectAt } = await showSite();
    await page.click("#moved");
    await expectAt("/projects/9", "Project 9", "Project <9>");
    await page.click("#spelled");
    await expectAt("/projects/4", "Project 4", "Project <4>");
    await page.click("#instead");
    await expectAt("/projects/3", "Project 3", "Project <3>");
    await page.click("#replace");
    await expectAt("/", "Home", "Site");
    await page.goBack();
    await expectAt("/projects/9", "Project 9", "Project <9>");
    await page.goBack();
    await expectAt("/", "Home", "Site");
  });
});
