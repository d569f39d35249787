import {
  Component,
  contextState,
  contextStateBox,
  globalState,
  globalStateBox,
  localState,
  localStateBox,
} from "rxxxt";
import { describe, expect, test } from "vitest";
import { buttons } from "../support/controls.js";
import { connectTo, firstLoadError, live } from "../support/live-page.js";

function counterWith(declare, isBox) {
  return class Counter extends Component {
    count = declare(0);
    add() {
      if (!isBox) return this.count++;
      this.count.value++;
      this.count.update();
    }
    render() {
      return (
        <>
          <button type="button" id={this.props.id} onclick={() => this.add()}>
            {isBox ? this.count.value : this.count}
          </button>
          {this.props.children}
        </>
      );
    }
  };
}

test.each([
  ["localState", localState, "0 1 0 0", ["#.count", "#.count", "#.count", "#.count"]],
  ["localStateBox", localStateBox, "0 1 0 0", ["#.count", "#.count", "#.count", "#.count"]],
  ["contextState", contextState, "1 1 1 0", ["#:count", "#:count"]],
  ["contextStateBox", contextStateBox, "1 1 1 0", ["#:count", "#:count"]],
  ["globalState", globalState, "1 1 1 1", ["count"]],
  ["globalStateBox", globalStateBox, "1 1 1 1", ["count"]],
])(
  "%s is seen by the components in its scope, also after a rebuild, and by no other page",
  async (kind, declare, counts, keys) => {
    const Counter = counterWith(declare, kind.endsWith("Box"));
    const { page, url } = await live(() => (
      <>
        <Counter id="parent">
          <Counter id="writer" />
          <Counter id="sibling" />
        </Counter>
        <Counter id="outsider" />
      </>
    ));
    const countsOn = async (one) => (await one.content()).match(/\d(?=<\/button>)/g).join(" ");
    await page.click("writer");
    expect(await countsOn(page)).toBe(counts);
    expect(page.keys).toEqual(keys);
    await page.rebuild();
    expect(await countsOn(page)).toBe(counts);
    expect(await countsOn(await connectTo(url))).toBe("0 0 0 0");
  },
);

test.each([
  ["contextState", contextState],
  ["globalState", globalState],
])("%s is shared by its name, and the first initial value wins", async (_, declare) => {
  class Child extends Component {
    mine = declare("second", { name: "theme" });
    render = () => <p>{this.mine}</p>;
  }
  class Parent extends Component {
    theme = declare("first");
    render = () => <Child />;
  }
  expect((await live(Parent)).page.html).toContain("<p>first</p>");
});

test("a box renders nothing, and changes no token, until its update()", async () => {
  class Boxed extends Component {
    items = localStateBox([]);
    render() {
      const push = () => this.items.value.push(this.context.state.get("unrelated") ?? 1);
      const handlers = { push, assign: () => (this.items.value = [...this.items.value, 2]) };
      return (
        <>
          {buttons({ ...handlers, update: () => this.items.update() })}
          <p id="items">[{this.items.value.join()}]</p>
        </>
      );
    }
  }
  const { page } = await live(Boxed);
  for (const id of ["push", "assign"]) await page.click(id);
  expect([await page.text("items"), Object.values(page.state)]).toEqual(["[]", [[]]]);
  await page.click("update");
  expect([await page.text("items"), Object.values(page.state)]).toEqual(["[1,2]", [[1, 2]]]);
});

describe("an initialiser", () => {
  test("can use props, the context and earlier state fields, restored ones too", async () => {
    class Sum extends Component {
      start = localState(this.props.start + this.context.path.length);
      double = this.start * 2;
      render = () => (
        <>
          {buttons({ add: () => this.start++ })}
          <p id="sum">{`${this.start} ${this.double}`}</p>
        </>
      );
    }
    const { page } = await live(() => <Sum start={4} />);
    await page.click("add");
    expect(await page.text("sum")).toBe("6 10");
    await page.rebuild();
    expect(await page.text("sum")).toBe("6 12");
  });

  test("can be an assignment in the constructor, or override a base class's field, beside #private members", async () => {
    class Base extends Component {
      count = localState(1);
    }
    class Derived extends Base {
      count = localState(10);
      #step = 5;
      constructor() {
        super();
        this.assigned = localState(100);
      }
      #add() {
        this.count += this.#step;
        this.assigned += this.#step;
      }
      render = () => (
        <>
          {buttons({ add: () => this.#add() })}
          <p id="sum">{this.count + this.assigned}</p>
        </>
      );
    }
    const { page } = await live(Derived);
    await page.click("add");
    await page.rebuild();
    expect(await page.text("sum")).toBe("120");
  });

  test("gives each page a copy of a shared constant", async () => {
    const NONE = [];
    class List extends Component {
      items = localState(NONE);
      render = () => buttons({ add: () => this.items.push(1) });
    }
    const { page } = await live(List);
    await page.click("add");
    expect([NONE, ...Object.values(page.state)]).toEqual([[], [1]]);
  });
});

describe("a mistake gets an error that names the component and the fix", () => {
  class Blank extends Component {
    render() {}
  }
  class Private extends Blank {
    #count = localState(0);
    render = () => this.#count;
  }
  class Nested extends Blank {
    form = { name: localState("") };
  }
  class Computed extends Blank {
    count = localState(1) + 1;
  }
  class Chained extends Blank {
    one = (this.other = localState(0));
  }
  class Twice extends Blank {
    one = localState(0);
    other = localState(0, { name: "one" });
  }
  class Reserved extends Blank {
    place = globalState("", { name: "!location" });
  }
  class Numbered extends Blank {
    count = globalState(0, { name: 1 });
  }
  class Unboxed extends Blank {
    box = localStateBox(0);
    onInit = () => (this.box = 1);
  }
  class Callback extends Blank {
    items = localState([1, 2, { onDone() {} }]);
  }

  test.each([
    [Private, /^Private has a localState\(\) .*#private .*give it a public field/],
    [Nested, /^Nested has a localState\(\) that is not the whole value of a public field/],
    [Computed, /^Computed has a localState\(\) that is not the whole value/],
    [Chained, /^Chained has a localState\(\) that is not the whole value/],
    [Twice, /^Twice\.other has the same name as Twice\.one: "one"\. Rename one/],
    [Reserved, /^Reserved names a global state "!location".*Choose another/],
    [Numbered, /^Numbered\.count has a number as its name\. Use a string/],
    [Unboxed, /^Unboxed\.box is a box\. Assign to its \.value/],
    [Callback, /^Callback\.items holds a function at \[2\]\.onDone, .*functions in ordinary fields/],
  ])("%o", async (component, message) => {
    expect(await firstLoadError(component)).toMatch(message);
  });

  test("outside a class", () => {
    expect(() => localState(0)).toThrow("localState() was called outside a field's initialiser");
  });

  test.each(["assign", "push"])(
    "a value that cannot be stored is refused, naming the field that was used: %s",
    async (id) => {
      class Reader extends Component {
        list = globalState([], { name: "items" });
        render = () => <p id="length">{this.list.length}</p>;
      }
      class Writer extends Component {
        items = globalState([]);
        render = () => (
          <>
            {buttons({
              assign: () => (this.items = [new URL("a:b")]),
              push: () => this.items.push(new URL("a:b")),
            })}
            <Reader />
          </>
        );
      }
      const { page, takeErrors } = await live(Writer);
      await page.click(id);
      expect(await takeErrors()).toEqual([expect.stringMatching(/^Writer\.items holds a URL at \[0\]/)]);
      expect(await page.text("length")).toBe("0");
    },
  );
});

test.each([
  ["field", localState, (self, name) => [self, name]],
  ["box", localStateBox, (self, name) => [self[name], "value"]],
])("a %s that is reset to its initial constant does not share it", async (_, declare, placeOf) => {
  const EMPTY = { tags: [] };
  const edited = [];
  class Editor extends Component {
    first = declare(EMPTY);
    second = declare(EMPTY);
    edit() {
      for (const name of ["first", "second"]) {
        const [holder, key] = placeOf(this, name);
        holder[key] = EMPTY;
        holder[key].tags.push(name);
        edited.push(holder[key].tags);
      }
    }
    render = () => buttons({ edit: () => this.edit() });
  }
  const { page } = await live(Editor);
  await page.click("edit");
  await page.rebuild();
  await page.click("edit");
  expect(edited).toEqual([["first"], ["second"], ["first"], ["second"]]);
  expect(EMPTY).toEqual({ tags: [] });
});
