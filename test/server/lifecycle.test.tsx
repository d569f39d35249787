import { once } from "node:events";
import { Component, globalState, h, localState } from "rxxxt";
import { expect, test } from "vitest";
import { buttons, fail } from "../support/controls.js";
import { firstLoadError, live } from "../support/live-page.js";
import { latch } from "../support/serve.js";

function logged(log, name, renderContent = () => null) {
  return class extends Component {
    count = localState(0);
    onInit() {
      log.push(`${name} init`);
      this.context.addWorker(async (signal) => {
        await once(signal, "abort");
        log.push(`${name} worker ended`);
      });
    }
    onBeforeUpdate = () => log.push(`${name} before update`);
    onAfterUpdate = () => log.push(`${name} after update`);
    onBeforeDestroy = () => log.push(`${name} before destroy`);
    onAfterDestroy = () => log.push(`${name} after destroy`);
    render() {
      log.push(`${name} render`);
      return (
        <>
          {this.count}
          {buttons({ [name]: () => this.count++ })}
          {renderContent()}
        </>
      );
    }
  };
}

const toggling = (Shown) =>
  class Toggle extends Component {
    isShown = localState(true);
    render() {
      return (
        <>
          {buttons({ toggle: () => (this.isShown = !this.isShown) })}
          {this.isShown && <Shown />}
        </>
      );
    }
  };

class Counter extends Component {
  count = localState(0);
  render() {
    return (
      <button type="button" id={this.props.id ?? "count"} onclick={() => this.count++}>
        {this.count}
      </button>
    );
  }
}

test("the hooks run in order: parents first before a patch, children first after it", async () => {
  const log = [];
  const Child = logged(log, "child");
  const { page } = await live(toggling(logged(log, "parent", () => <Child />)));
  const expectLog = async (entries) => {
    await expect.poll(() => log.join(", ")).toBe(entries);
    log.length = 0;
  };
  await expectLog(
    "parent init, parent before update, parent render, child init, child before update, child render, " +
      "child after update, parent after update",
  );
  await page.click("child");
  await expectLog("child before update, child render, child after update");
  await page.click("toggle");
  await expect.poll(() => log.at(-1)).toBe("parent after destroy");
  const of = (name) => log.filter((entry) => entry.startsWith(name));
  expect(log[0]).toBe("parent before destroy");
  expect(of("parent")).toEqual(["parent before destroy", "parent worker ended", "parent after destroy"]);
  expect(of("child")).toEqual(["child before destroy", "child worker ended", "child after destroy"]);
});

test("closing the app ends every component", async () => {
  const log = [];
  const { app } = await live(logged(log, "root"));
  await app.close();
  expect(log.slice(-3)).toEqual(["root before destroy", "root worker ended", "root after destroy"]);
});

test("the first HTML waits for an async onInit and an async render", async () => {
  class Slow extends Component {
    name = localState("");
    async onInit() {
      await new Promise(setImmediate);
      this.name = "Ada";
    }
    async render() {
      await new Promise(setImmediate);
      return <p>{this.name}</p>;
    }
  }
  expect((await live(Slow)).page.html).toContain("<p>Ada</p>");
});

test("siblings await side by side", async () => {
  const second = latch();
  const First = async () => <i>{await second.opened}</i>;
  const Second = async () => second.open("opened by the second");
  const { page } = await live(() => (
    <>
      <First />
      <Second />
    </>
  ));
  expect(page.html).toContain("<i>opened by the second</i>");
});

test("a component keeps its state at its place or key, and loses it when it leaves", async () => {
  class List extends Component {
    ids = localState(["a", "b"]);
    render() {
      return (
        <>
          {buttons({
            reverse: () => this.ids.reverse(),
            pop: () => this.ids.pop(),
            add: () => this.ids.push("a"),
          })}
          {this.ids.length < 2 && <p>a banner</p>}
          <Counter id="fixed" />
          {this.ids.map((id) => (
            <Counter key={id} id={id} />
          ))}
        </>
      );
    }
  }
  const { page } = await live(List);
  for (const id of ["a", "fixed", "reverse"]) await page.click(id);
  expect([await page.text("a"), await page.text("b")]).toEqual(["1", "0"]);
  for (const id of ["pop", "add"]) await page.click(id);
  expect([await page.text("a"), await page.text("fixed")]).toEqual(["0", "1"]);
});

test("another class at the same place starts afresh, even if it has the same name", async () => {
  const [One, Other] = [0, 1].map(() => class extends Counter {});
  class Switch extends Component {
    isOther = localState(false);
    render() {
      return (
        <>
          {buttons({ change: () => (this.isOther = true) })}
          {this.isOther ? <Other /> : <One />}
        </>
      );
    }
  }
  const { page } = await live(Switch);
  for (const id of ["count", "count", "change", "count"]) await page.click(id);
  await page.rebuild();
  expect(await page.text("count")).toBe("1");
});

test("a rebuild restores state first, starts ordinary fields afresh, and runs onInit with resumed", async () => {
  const inits = [];
  class Resumable extends Component {
    count = localState(0);
    ordinary = 0;
    onInit() {
      inits.push([this.count, this.ordinary, this.context.resumed]);
    }
    render() {
      return buttons({ add: () => (this.ordinary = ++this.count) });
    }
  }
  const { page } = await live(toggling(Resumable));
  await page.click("add");
  await page.rebuild();
  await page.click("toggle");
  await page.click("toggle");
  expect(inits).toEqual([
    [0, 0, false],
    [1, 0, true],
    [0, 0, false],
  ]);
});

test("what onBeforeUpdate and onAfterUpdate write is rendered", async () => {
  class Derived extends Component {
    count = localState(0);
    before = localState(0);
    after = localState(0);
    onBeforeUpdate() {
      this.before = this.count * 10;
    }
    onAfterUpdate() {
      this.after = this.count * 100;
    }
    render() {
      return (
        <>
          {buttons({ add: () => this.count++ })}
          <p id="all">{`${this.count} ${this.before} ${this.after}`}</p>
        </>
      );
    }
  }
  const { page } = await live(Derived);
  await page.click("add");
  await page.expectText("all").toBe("1 10 100");
});

test("a child's onInit can write state that its parent has rendered already", async () => {
  class Child extends Component {
    heading = globalState("");
    onInit() {
      this.heading = "From the child";
    }
    render() {}
  }
  class Parent extends Component {
    heading = globalState("None");
    render() {
      return (
        <>
          <h1>{this.heading}</h1>
          <Child />
        </>
      );
    }
  }
  expect((await live(Parent)).page.html).toContain("<h1>From the child</h1>");
});

test("a hook that always writes is stopped, with an error that names its component", async () => {
  class Restless extends Component {
    count = localState(0);
    onAfterUpdate() {
      if (this.count > 0) this.count++;
    }
    render() {
      return (
        <>
          {buttons({ start: () => (this.count = 1), stop: () => (this.count = 0) })}
          <p id="count">{this.count}</p>
        </>
      );
    }
  }
  const { page, takeErrors } = await live(Restless);
  await page.click("start");
  expect(await takeErrors()).toEqual([expect.stringMatching(/^Restless caused 50 renders in a row/)]);
  await page.click("stop");
  expect(await page.text("count")).toBe("0");
});

test("a destroy hook that throws is reported, and the rest of the ending goes on", async () => {
  const log = [];
  class Failing extends logged(log, "failing") {
    onBeforeDestroy = () => fail("cannot close");
  }
  const { page, takeErrors } = await live(toggling(Failing));
  await page.click("toggle");
  expect(await takeErrors()).toEqual(["cannot close"]);
  await expect.poll(() => log.slice(-2)).toEqual(["failing worker ended", "failing after destroy"]);
});

test("a class that is no proper component gets an error with the fix", async () => {
  class Plain {
    render() {}
  }
  class Empty extends Component {}
  expect(await firstLoadError(() => h(Plain))).toMatch(/^Plain: .*Add "extends Component"/);
  expect(await firstLoadError(Empty)).toMatch(/^Empty has no render\(\)\. Add one/);
  expect(() => new Counter()).toThrow('Counter was made with "new". Render it instead');
});
