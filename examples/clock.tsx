import { setTimeout } from "node:timers/promises";
import { Component, type JSX, localState } from "rxxxt";

const ZONES = ["UTC", "America/New_York", "Europe/Berlin", "Asia/Kolkata", "Asia/Tokyo"];

export class Clock extends Component {
  now = localState(new Date());
  zone = localState("UTC");

  onInit(): void {
    // The signal aborts when the user leaves this example, which ends the loop.
    this.context.addWorker(async (signal) => {
      while (true) {
        this.now = new Date();
        await setTimeout(1000 - this.now.getMilliseconds(), null, { signal });
      }
    });
  }

  /** A value comes from the browser, and need not be one of the options. */
  choose(zone: string): void {
    if (ZONES.includes(zone)) this.zone = zone;
  }

  render(): JSX.Element {
    return (
      <>
        <time class="figure" datetime={this.now.toISOString()}>
          {this.now.toLocaleTimeString("en-GB", { timeZone: this.zone })}
        </time>
        <label>
          Time zone
          <select value={this.zone} onchange={({ value }) => this.choose(value)}>
            {ZONES.map((zone) => (
              <option key={zone} value={zone}>
                {zone.replace("_", " ")}
              </option>
            ))}
          </select>
        </label>
        <p class="note">
          {this.context.isLive ? "Live, over a WebSocket" : "It runs once the page has a socket"}
        </p>
      </>
    );
  }
}
