import { defineConfig } from 'vitest/config';
import { CORE_LIVE_TESTS } from './scripts/core-tests.js';

const LIVE = '{lib,db}/**/*.live.test.ts';
const BUNDLE = 'scripts/vitest-setup.js';
const LIVE_SETUP = [BUNDLE, 'e2e/support/global-setup.ts'];

export default defineConfig({
  resolve: { alias: { '@': import.meta.dirname } },
  test: {
    testTimeout: 180_000,
    hookTimeout: 120_000,
    // Twice as many as a small machine has cores, since the tests often wait.
    maxWorkers: 4,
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
        test: {
          name: 'unusual',
          include: CORE_LIVE_TESTS,
          globalSetup: LIVE_SETUP,
          env: { PORTCULLIS_TEST_SERVER: 'unusual' },
        },
      },
    ],
  },
});
