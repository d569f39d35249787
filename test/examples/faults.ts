import axe from "axe-core";

/** The serious and critical faults of the page as it is now, in both colour schemes. */
export async function faultsOf(page) {
  await page.evaluate(axe.source);
  const faults = [];
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
    for (const { id, impact, nodes } of violations) {
      if (impact !== "serious" && impact !== "critical") continue;
      faults.push(
        `${id} at ${new URL(page.url()).pathname}, ${colorScheme}: ${nodes.map(({ html }) => html)}`,
      );
    }
  }
  return faults;
}
