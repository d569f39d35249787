import { type Child, Component, type Context, h, memo } from "rxxxt";
import { expectTypeOf } from "vitest";

class Clock extends Component<{ zone: string; seconds?: boolean }> {
  async render() {
    expectTypeOf(this.props.zone).toEqualTypeOf<string>();
    expectTypeOf(this.context.inject(URL)).toEqualTypeOf<URL>();
    // @ts-expect-error: props are read-only
    this.props.zone = "UTC";
    return <p>{this.props.children}</p>;
  }
}
class Bare extends Component {
  render = () => null;
}
const Label = ({ text }: { text: string }, context: Context) => text + context.path;
const Card = async ({ children }: { children: Child }) => <div>{children}</div>;
const MemoClock = memo(Clock);
const MemoLabel = memo(Label);

<Clock zone="UTC" key={1}>
  text <b>and more</b>
</Clock>;
<MemoClock zone="UTC" seconds />;
<Card>
  <Bare />
  <Label text="a" key="a" />
  <MemoLabel text="a" />
</Card>;
h(Clock, { zone: "UTC" }, "text");
h(MemoLabel, { text: "a" });

// @ts-expect-error: a prop is missing
<Clock />;
// @ts-expect-error: a prop has another type
<Clock zone={1} />;
// @ts-expect-error: no such prop
<Bare zone="UTC" />;
// @ts-expect-error: a prop is missing
<MemoClock />;
// @ts-expect-error: a prop has another type
<Label text={1} />;
// @ts-expect-error: no such prop
<MemoLabel text="a" other />;
// @ts-expect-error: it takes no children
<Label text="a">child</Label>;
// @ts-expect-error: a prop has another type
h(Clock, { zone: 1 });
