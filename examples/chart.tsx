import { createRequire } from "node:module";
import { dirname } from "node:path";
import { setInterval } from "node:timers/promises";
import { type App, Component, type JSX, localState } from "rxxxt";
import { sendFile } from "rxxxt/http";

const MOST_SAMPLES = 40;

type Sample = [time: number, megabytes: number];

const measure = (): Sample => [Date.now(), Math.round(process.memoryUsage().heapUsed / 1e5) / 10];

export class Chart extends Component {
  samples = localState<Sample[]>([]);
  picked = localState<Sample | undefined>(undefined);
  isPaused = localState(false);

  onInit(): void {
    if (!this.context.resumed) this.samples = [measure()];
    this.context.addWorker(async (signal) => {
      for await (const _ of setInterval(500, null, { signal })) {
        if (!this.isPaused) this.samples = [...this.samples.slice(1 - MOST_SAMPLES), measure()];
      }
    });
  }

  /** The time comes from the browser, and need not be that of a sample. */
  pick(time: unknown): void {
    this.picked = this.samples.find((sample) => sample[0] === time);
  }

  render(): JSX.Element {
    return (
      <>
        {/* The hook in public/chart.js draws the samples, and sends "pick". */}
        <div
          class="chart"
          data-hook="chart"
          data-samples={JSON.stringify(this.samples)}
          on:pick={({ detail }) => this.pick(detail)}
        >
          <canvas role="img" aria-label="The server's heap over the last 20 seconds" />
        </div>
        <div class="row spread">
          <button type="button" onclick={() => (this.isPaused = !this.isPaused)}>
            {this.isPaused ? "Resume" : "Pause"}
          </button>
          <p class="note" role="status">
            {this.picked ? `You picked ${this.picked[1]} MB` : "Click the chart to pick a sample"}
          </p>
        </div>
      </>
    );
  }
}

/** Serves the browser build of the chart.js package. */
export function serveChartLibrary(app: App): void {
  const folder = dirname(createRequire(import.meta.url).resolve("chart.js"));
  app.http.get("/vendor/chart.js", (c) => sendFile(c, "chart.umd.min.js", { folder }));
}
