import { defineConfig } from 'vitest/config';

const LIVE = '{lib,db}/**/*.live.test.ts';
const BUNDLE = 'scripts/vitest-setup.js';
const LIVE_SETUP = [BUNDLE, 'e2e/support/global-setup.ts'];

/** These run a second time, on the server of e2e/support/unusual-server.ts. */
const CORE = [
  'lib/identity/{accounts,connections,roles,temporary}/*.live.test.ts',
  'lib/changes/intents/*.live.test.ts',
  'lib/reports/findings/*.live.test.ts',
  'lib/state/history/history.live.test.ts',
  'lib/state/transfer/transfer.live.test.ts',
  'lib/firewall/*/{plan,rules}.live.test.ts',
];

export default defineConfig({
  resolve: { alias: { '@': import.meta.dirname } },
  test: {
    testTimeout: 180_000,
    hookTimeout: 120_000,
    // One more than a small machine has cores, since the tests often wait.
    maxWorkers: 3,
    isolate: false,
    expect: { poll: { timeout: 10_000 } },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{lib,db}/**/*.test.ts'],
          exclude: [LIVE],
          globalSetup: BUNDLE,
        },
      },
      { extends: true, test: { name: 'usual', include: [LIVE], globalSetup: LIVE_SETUP } },
      {
        extends: true,
        test: { name: 'unusual', include: CORE, globalSetup: LIVE_SETUP, env: { PORTCULLIS_TEST_SERVER: 'unusual' } },
      },
    ],
  },
});
