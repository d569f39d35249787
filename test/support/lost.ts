/** Returns a function that gives the types of the events that the page has reported lost since. */
export async function watchLost(page) {
  await page.evaluate(() => {
    window.lost = [];
    rxxxt.on("rxxxt:lost", ({ events }) => window.lost.push(...events.map(({ type }) => type)));
  });
  return () => page.evaluate(() => window.lost);
}
