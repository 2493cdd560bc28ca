import { join } from 'node:path';

/** Set by `npm run screenshots`. */
export const PICTURE_FOLDER = process.env.PORTCULLIS_PICTURES;

/** Saves the page for the manual, in a run that makes its pictures. */
export async function picture(page, name, height = 760) {
  if (!PICTURE_FOLDER) return;
  const size = page.viewportSize();
  await page.setViewportSize({ width: 1200, height });
  await page.mouse.move(0, 0);
  await page.screenshot({ path: join(PICTURE_FOLDER, `${name}.png`), animations: 'disabled' });
  await page.setViewportSize(size);
}
