rxxxt.hook("chart", {
  async mounted(element, send) {
    // Only a page that shows a chart pays for the library.
    await import("/vendor/chart.js");
    if (!element.isConnected) return;
    const colour = (name) => getComputedStyle(element).getPropertyValue(name);
    const axis = { ticks: { color: colour("--muted"), maxTicksLimit: 5 }, grid: { color: colour("--rule") } };
    this.chart = new Chart(element.querySelector("canvas"), {
      type: "line",
      data: { datasets: [{ label: "Heap in MB", borderColor: colour("--accent") }] },
      options: {
        animation: false,
        maintainAspectRatio: false,
        color: colour("--text"),
        interaction: { mode: "index", intersect: false },
        scales: { x: axis, y: axis },
        onClick: (_, [point]) => point && send("pick", this.samples[point.index][0]),
      },
    });
    this.updated(element);
  },

  updated(element) {
    if (!this.chart) return;
    this.samples = JSON.parse(element.dataset.samples);
    this.chart.data.labels = this.samples.map(([time]) => new Date(time).toLocaleTimeString());
    this.chart.data.datasets[0].data = this.samples.map(([, megabytes]) => megabytes);
    this.chart.update();
  },

  destroyed() {
    this.chart?.destroy();
  },
});
