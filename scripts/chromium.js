import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fail, run, runTool } from './setup.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

/** The system's Chromium, or undefined, which makes Playwright use its own. */
export function findChromium() {
  if (process.env.PORTCULLIS_CHROMIUM) return process.env.PORTCULLIS_CHROMIUM;
  const folders = (process.env.PATH ?? '').split(delimiter);
  return NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

export async function ensureChromium() {
  const { chromium } = await import('@playwright/test');
  if (findChromium() || existsSync(chromium.executablePath())) return;
  console.log('Installing Chromium…');
  if (process.getuid?.() === 0 && existsSync('/etc/debian_version') && run('apt-get', ['update', '-qq'])) {
    run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', 'chromium', 'fonts-dejavu-core']);
    if (findChromium()) return;
  }
  if (!runTool('@playwright/test/cli.js', ['install', 'chromium'])) {
    fail('no Chromium found. Install it, or set PORTCULLIS_CHROMIUM to its path.');
  }
}
