import { Component, createStore, globalState, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { buttons, fail } from "../support/controls.js";
import { live } from "../support/live-page.js";

class Boundary extends Component {
  render() {
    return this.props.children;
  }
  renderError(error) {
    const { id = "caught" } = this.props;
    return (
      <>
        <p id={id}>{error.message}</p>
        {buttons({ retry: () => this.context.requestUpdate() })}
      </>
    );
  }
}

const guarded = (Child) => () => (
  <>
    {buttons({ outside: () => {} })}
    <Boundary>
      <Child />
    </Boundary>
  </>
);

class Levels extends Component {
  level = globalState(0);
  render() {
    return (
      <>
        {buttons({ up: () => this.level++, down: () => this.level-- })}
        <i id="level">{this.level}</i>
      </>
    );
  }
}

const boom = () => fail("boom");
const rejection = async () => boom();

describe("an error reaches onError and the nearest boundary", () => {
  test.each([
    ["a constructor", "lifecycle", boom],
    ["onInit", "lifecycle", () => ({ onInit: rejection })],
    ["onBeforeUpdate", "render", () => ({ onBeforeUpdate: boom })],
    ["onAfterUpdate", "lifecycle", () => ({ onAfterUpdate: boom })],
    ["a render", "render", () => ({ render: boom })],
    ["an async render", "render", () => ({ render: rejection })],
    ["a handler", "handler", () => ({ act: boom })],
    ["an async handler", "handler", () => ({ act: rejection })],
    ["a job", "job", (context) => ({ act: () => context.addJob(rejection) })],
    ["a worker", "worker", (context) => ({ act: () => context.addWorker(rejection) })],
  ])("from %s", async (_, source, members) => {
    class Faulty extends Component {
      constructor() {
        super();
        Object.assign(this, members(this.context));
      }
      render() {
        return buttons({ act: this.act });
      }
    }
    const Inner = guarded(Faulty);
    const { page, errors } = await live(() => (
      <Boundary id="outer">
        <Inner />
      </Boundary>
    ));
    if (await page.text("act")) await page.click("act");
    await page.expectText("caught").toBe("boom");
    expect(await page.text("outside")).toBe("outside");
    expect(errors.splice(0).map(({ info }) => info)).toEqual([
      { source, component: "Faulty", location: "/" },
    ]);
  });
});

test("a boundary catches its own render, and hands on an error of its fallback", async () => {
  class Broken extends Component {
    render = boom;
    renderError = (error) => fail(`${error.message} again`);
  }
  const { page, takeErrors } = await live(guarded(Broken));
  expect(await page.text("caught")).toBe("boom again");
  expect(await takeErrors()).toEqual(["boom", "boom again"]);
});

test("a boundary gets an Error, whatever was thrown", async () => {
  const { page, takeErrors } = await live(guarded(() => Promise.reject("just text")));
  expect(await page.text("caught")).toBe("just text");
  await takeErrors();
});

describe.each([
  ["in one session", async () => {}],
  ["across a rebuild", (page) => page.rebuild()],
])("%s", (_, between) => {
  test("a fallback stays until requestUpdate, though the state that broke the render has gone", async () => {
    class Fragile extends Component {
      isBroken = localState(false);
      render() {
        return this.isBroken ? boom() : buttons({ act: () => (this.isBroken = true) });
      }
    }
    const { page, takeErrors } = await live(guarded(Fragile));
    await page.click("act");
    await between(page);
    expect(await page.text("caught")).toBeDefined();
    await page.click("retry");
    expect(await page.text("act")).toBe("act");
    expect(page.keys).toEqual(["#.isBroken"]);
    expect(await takeErrors()).toEqual(["boom"]);
  });

  test("a handler's failure stays shown, and its message stays out of the token", async () => {
    const { page, takeErrors } = await live(guarded(() => buttons({ act: boom })));
    await page.click("act");
    await between(page);
    expect(await page.text("caught")).toBeDefined();
    expect(JSON.stringify(page.state)).not.toContain("boom");
    await takeErrors();
  });

  test.each(["render", "onBeforeUpdate"])(
    "after %s failed, a change to what the render read tries again",
    async (method) => {
      class Picky extends Component {
        level = globalState(0);
        own = localState(0);
        onBeforeUpdate() {
          if (method === "onBeforeUpdate" && this.level === 1) boom();
        }
        render() {
          return this.level === 1 ? boom() : <p id="picky">{this.level}</p>;
        }
      }
      const Guarded = guarded(Picky);
      const { page, takeErrors } = await live(() => (
        <>
          <Levels />
          <Guarded />
        </>
      ));
      await page.click("up");
      await between(page);
      expect(await page.text("caught")).toBeDefined();
      await page.click("up");
      expect(await page.text("picky")).toBe("2");
      await takeErrors();
    },
  );
});

test("a boundary tries again at another location", async () => {
  const { page, takeErrors } = await live(guarded(() => buttons({ act: boom })));
  await page.click("act");
  await page.navigate("/elsewhere");
  expect(await page.text("act")).toBe("act");
  await takeErrors();
});

test("a fallback that redirects gives the failed component another try", async () => {
  let isReady = false;
  class Redirecting extends Boundary {
    renderError() {
      isReady = true;
      this.context.navigate("/elsewhere");
    }
  }
  const Needy = () => (isReady ? <p id="needy">ready</p> : boom());
  class Parent extends Component {
    isShown = localState(false);
    render = () => (
      <>
        {buttons({ show: () => (this.isShown = true) })}
        <Redirecting>{this.isShown && <Needy />}</Redirecting>
      </>
    );
  }
  const { page, takeErrors } = await live(Parent);
  await page.click("show");
  expect(await takeErrors()).toEqual(["boom"]);
  expect(await page.text("needy")).toBe("ready");
});

test("an onInit that is tried again does not add its listeners twice", async () => {
  let tries = 0;
  class Flaky extends Boundary {
    onInit() {
      this.context.addWindowEvent("resize", () => {});
      if (++tries === 1) boom();
    }
  }
  const { page, takeErrors } = await live(Flaky);
  expect((await page.click("retry")).listeners).toHaveLength(1);
  await takeErrors();
});

describe("with no boundary, a render that throws", () => {
  test("takes back every write of its event, and the components that it had dropped keep their state", async () => {
    class Parent extends Component {
      items = localState([]);
      render() {
        const isBroken = this.items.length > 0;
        const act = () => {
          this.items.push(1);
          this.context.state.set("level", 9);
        };
        return (
          <>
            {buttons({ act })}
            {isBroken ? <Broken /> : <Kept />}
          </>
        );
      }
    }
    class Kept extends Levels {
      level = localState(0);
    }
    const Broken = () => boom();
    const { page, takeErrors } = await live(Parent);
    await page.click("up");
    const { state } = page;
    await page.click("act");
    expect(await takeErrors()).toEqual(["boom"]);
    expect(page.state).toEqual(state);
    await page.click("up");
    expect(await page.text("level")).toBe("2");
  });

  test.each([
    ["before it reads", (check, read) => check() ?? read()],
    ["after an await, before it reads", (check, read) => Promise.resolve().then(check).then(read)],
  ])("%s still follows its state and its stores afterwards", async (name, run) => {
    const store = createStore(`outage ${name}`, { count: 0 });
    let isAway = false;
    class Counter extends Component {
      count = localState(0);
      render = () =>
        run(
          () => (isAway ? boom() : undefined),
          () => [
            buttons({ up: () => this.count++ }),
            <p id="counts">{`${this.count} ${store.state.count}`}</p>,
          ],
        );
    }
    const { page, takeErrors } = await live(Counter);
    for (const [change, shown] of [
      [() => page.click("up"), "1 0"],
      [() => store.state.count++, "1 1"],
    ]) {
      isAway = true;
      await page.click("up");
      expect(await takeErrors(2)).toEqual(["boom", "boom"]);
      isAway = false;
      await change();
      await page.expectText("counts").toBe(shown);
    }
  });

  test("takes back a key that had no value before", async () => {
    const Reader = (_, { state }) =>
      state.get("mode") ? boom() : buttons({ act: () => state.set("mode", 1) });
    const { page, takeErrors } = await live(Reader);
    await page.click("act");
    expect(await takeErrors()).toEqual(["boom"]);
    await page.rebuild();
    expect(await page.text("act")).toBe("act");
  });

  test("leaves a field its initial value, if the key was set only just before the field came", async () => {
    class Parent extends Component {
      isShown = false;
      render() {
        const act = () => {
          this.isShown = true;
          this.context.state.set("level", 9);
        };
        const isBroken = this.context.state.get("level") === 9;
        return (
          <>
            {buttons({ act })}
            {this.isShown && <Levels />}
            {isBroken && <Broken />}
          </>
        );
      }
    }
    const Broken = () => boom();
    const { page, takeErrors } = await live(Parent);
    await page.click("act");
    await takeErrors();
    expect(await page.text("level")).toBe("0");
  });
});

test("a boundary gets an Error also for a thrown value that has no text", async () => {
  const act = () => Promise.reject(Object.create(null));
  const { page, takeErrors } = await live(guarded(() => buttons({ act })));
  await page.click("act");
  await page.expectText("caught").toContain("null prototype");
  await takeErrors();
});
