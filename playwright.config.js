import { defineConfig } from '@playwright/test';
import { findChromium } from './scripts/chromium.js';
import { CORE_JOURNEYS } from './scripts/core-tests.js';

export default defineConfig({
  testDir: 'e2e',
  testMatch: '*.e2e.ts',
  globalSetup: './e2e/support/global-setup.ts',
  outputDir: 'test-results/browser',
  // One more than a small machine has cores, since the tests often wait.
  workers: 3,
  timeout: 90_000,
  expect: { timeout: 15_000 },
  forbidOnly: true,
  reporter: [['list'], ['json', { outputFile: 'test-results/playwright.json' }]],
  projects: [
    { name: 'usual' },
    // The core journeys again, on the server of e2e/support/unusual-server.ts.
    {
      name: 'unusual',
      testMatch: CORE_JOURNEYS,
      grepInvert:
        /any name and password|20,000 rules|megabyte|picker|one rule for each family|by their evidence|nothing typed is lost/,
      use: { isUnusual: true },
    },
  ],
  use: {
    // End times are typed in the browser's time zone, which must not be mistaken for UTC.
    timezoneId: 'Asia/Kolkata',
    viewport: { width: 1360, height: 900 },
    actionTimeout: 20_000,
    launchOptions: { executablePath: findChromium(), args: ['--disable-quic', '--disable-gpu'] },
  },
});
