import { existsSync } from 'node:fs';
import { findProgram, installWithApt } from './programs.js';
import { fail, runTool } from './setup.js';

// The headless shell is the same engine without the windows, and opens a page sooner.
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

/** The system's Chromium, or undefined, which makes Playwright use its own. */
export function findChromium() {
  if (process.env.PORTCULLIS_CHROMIUM) return process.env.PORTCULLIS_CHROMIUM;
  return NAMES.map(findProgram).find(Boolean);
}

export async function ensureChromium() {
  const { chromium } = await import('@playwright/test');
  const isChosen = process.env.PORTCULLIS_CHROMIUM || findProgram(NAMES[0]);
  if (isChosen || installWithApt(NAMES[0], 'fonts-dejavu-core')) return;
  if (findChromium() || existsSync(chromium.executablePath())) return;
  console.log('Installing Chromium…');
  if (installWithApt('chromium', 'fonts-dejavu-core') && findChromium()) return;
  if (!runTool('@playwright/test/cli.js', ['install', 'chromium'])) {
    fail('no Chromium found. Install it, or set PORTCULLIS_CHROMIUM to its path.');
  }
}
