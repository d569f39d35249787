import { Component, contextState, type JSX } from "rxxxt";

const THEMES = ["paper", "ocean", "night"] as const;
type ThemeName = (typeof THEMES)[number];

export function Theme(): JSX.Element {
  return (
    <div class="columns">
      <Panel title="First panel" initial="paper" />
      <Panel title="Second panel" initial="night" />
    </div>
  );
}

/** The first to declare `theme`, so each panel has its own. */
class Panel extends Component<{ title: string; initial: ThemeName }> {
  theme = contextState(this.props.initial);

  render(): JSX.Element {
    return (
      <section class="panel stack" data-theme={this.theme} aria-label={this.props.title}>
        <h2>{this.props.title}</h2>
        <Picker />
        <Caption />
      </section>
    );
  }
}

class Picker extends Component {
  theme = contextState<ThemeName>("paper");

  render(): JSX.Element {
    return (
      <div class="row">
        {THEMES.map((theme) => (
          <button
            key={theme}
            type="button"
            aria-pressed={theme === this.theme}
            onclick={() => (this.theme = theme)}
          >
            {theme}
          </button>
        ))}
      </div>
    );
  }
}

class Caption extends Component {
  theme = contextState<ThemeName>("paper");

  render(): JSX.Element {
    return (
      <p>
        This caption has no props, and knows that the theme is <strong>{this.theme}</strong>.
      </p>
    );
  }
}
