import { Component, eventHandler, type JSX, localState } from "rxxxt";

// The list stays on the server. The state holds only the text and the choice.
const names = new Intl.DisplayNames("en", { type: "currency" });
const CURRENCIES = Intl.supportedValuesOf("currency")
  .map((code) => ({ code, name: names.of(code) ?? code }))
  .sort((a, b) => a.name.localeCompare(b.name));
const MAX_OPTIONS = 20;

const simplified = (text: string): string =>
  text.normalize("NFD").replace(/\p{M}/gu, "").trim().toLowerCase();

export class Combobox extends Component {
  text = localState("");
  code = localState<string | null>(null);

  search = eventHandler(({ value }) => (this.text = value), { debounce: 100 });

  /** The value is an option's, or whatever the user has typed before leaving the field. */
  choose(value: string): void {
    this.code = CURRENCIES.find(({ name }) => simplified(name) === simplified(value))?.code ?? null;
  }

  render(): JSX.Element {
    const wanted = simplified(this.text);
    const found = CURRENCIES.filter(({ code, name }) => simplified(`${name} ${code}`).includes(wanted));
    return (
      <>
        <div class="combobox">
          <label>
            Currency
            <input
              data-combobox
              role="combobox"
              aria-controls="currencies"
              aria-expanded={false}
              aria-autocomplete="list"
              autocomplete="off"
              placeholder="Euro"
              value={this.text}
              oninput={this.search}
              onchange={({ value }) => this.choose(value)}
            />
          </label>
          <div id="currencies" role="listbox" aria-label="Currencies" hidden>
            {found.slice(0, MAX_OPTIONS).map(({ code, name }) => (
              // biome-ignore lint/a11y/useFocusableInteractive: The focus stays in the input.
              <div key={code} role="option" data-value={name}>
                {name} <code>{code}</code>
              </div>
            ))}
          </div>
        </div>
        <p class="note" role="status">
          {found.length === 0 ? "No currency matches" : `${found.length} of ${CURRENCIES.length} currencies`}
        </p>
        <output>
          {this.code
            ? `Total: ${(1234.5).toLocaleString("en", { style: "currency", currency: this.code })}`
            : "Choose a currency to see the total."}
        </output>
      </>
    );
  }
}
