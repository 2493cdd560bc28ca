import axe from 'axe-core';

/** What axe finds serious in either theme, and the widths at which the page scrolls sideways. */
export async function faultsOf(page) {
  const faults = [];
  await page.waitForLoadState('networkidle');
  await page.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    // Only the colours differ in the dark.
    const options = {
      resultTypes: ['violations'],
      ...(colorScheme === 'dark' && { runOnly: ['color-contrast', 'link-in-text-block'] }),
    };
    const { violations } = await page.evaluate((given) => window.axe.run(given), options);
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    faults.push(...serious.map(({ id, nodes }) => `${colorScheme} ${id}: ${nodes[0].html.slice(0, 160)}`));
  }
  for (const width of [390, 1024, 1360]) {
    await page.setViewportSize({ width, height: 900 });
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth))
      faults.push(`too wide at ${width}`);
  }
  return faults;
}
