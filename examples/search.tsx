import { Component, eventHandler, type JSX, localState } from "rxxxt";

// The list stays on the server. The state holds only the query.
const ZONES = Intl.supportedValuesOf("timeZone").map((zone) => zone.replaceAll("_", " "));
const MOST_SHOWN = 8;

export class Search extends Component {
  query = localState("");

  search = eventHandler(({ value }) => (this.query = value), { debounce: 300 });

  render(): JSX.Element {
    const wanted = this.query.trim().toLowerCase();
    const found = ZONES.filter((zone) => zone.toLowerCase().includes(wanted));
    return (
      <>
        <label>
          Find a time zone
          <input
            type="search"
            placeholder="Lisbon"
            autocomplete="off"
            value={this.query}
            oninput={this.search}
          />
        </label>
        <ul class="rows">
          {found.slice(0, MOST_SHOWN).map((zone) => (
            <li key={zone}>
              <Highlighted text={zone} part={wanted} />
            </li>
          ))}
        </ul>
        <p class="note" role="status">
          {found.length === 0
            ? "No time zone matches"
            : `Showing ${Math.min(found.length, MOST_SHOWN)} of ${found.length}`}
        </p>
      </>
    );
  }
}

function Highlighted({ text, part }: { text: string; part: string }): JSX.Element {
  const start = text.toLowerCase().indexOf(part);
  const end = start + part.length;
  return (
    <span>
      {text.slice(0, start)}
      {part && <mark>{text.slice(start, end)}</mark>}
      {text.slice(end)}
    </span>
  );
}
