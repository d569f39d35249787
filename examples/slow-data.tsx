import { setTimeout } from "node:timers/promises";
import { Component, Deferred, type JSX, localState } from "rxxxt";

const ZONES = Intl.supportedValuesOf("timeZone");
const REGIONS = ["Africa", "Asia", "Europe", "Atlantis"];

/** Stands for a slow service. */
async function countZones(region: string, signal: AbortSignal): Promise<number> {
  await setTimeout(700, null, { signal });
  const count = ZONES.filter((zone) => zone.startsWith(`${region}/`)).length;
  if (count === 0) throw new Error("No such region");
  return count;
}

export class SlowData extends Component {
  region = localState("Europe");

  render(): JSX.Element {
    return (
      <>
        <label>
          Region
          <select value={this.region} onchange={({ value }) => (this.region = value)}>
            {REGIONS.map((region) => (
              <option key={region}>{region}</option>
            ))}
          </select>
        </label>
        <div class="row spread" role="status">
          <Deferred
            input={this.region}
            load={countZones}
            placeholder={<p class="note">Counting…</p>}
            error={(_, retry) => (
              <>
                <p>The time zones could not be counted.</p>
                <button type="button" onclick={retry}>
                  Try again
                </button>
              </>
            )}
          >
            {(count) => (
              <p>
                {this.region} has {count} time zones.
              </p>
            )}
          </Deferred>
        </div>
      </>
    );
  }
}
