import { existsSync } from 'node:fs';
import { findProgram, installWithApt } from './programs.js';
import { fail, runTool } from './setup.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

/** The system's Chromium, or undefined, which makes Playwright use its own. */
export function findChromium() {
  if (process.env.PORTCULLIS_CHROMIUM) return process.env.PORTCULLIS_CHROMIUM;
  return NAMES.map(findProgram).find(Boolean);
}

export async function ensureChromium() {
  const { chromium } = await import('@playwright/test');
  if (findChromium() || existsSync(chromium.executablePath())) return;
  console.log('Installing Chromium…');
  if (installWithApt('chromium', 'fonts-dejavu-core') && findChromium()) return;
  if (!runTool('@playwright/test/cli.js', ['install', 'chromium'])) {
    fail('no Chromium found. Install it, or set PORTCULLIS_CHROMIUM to its path.');
  }
}
