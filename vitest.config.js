import { defineConfig } from 'vitest/config';

/** These run a second time, on the server of e2e/support/unusual-server.ts. */
const CORE = [
  'lib/{accounts,changes,findings,roles}/*.live.test.ts',
  'lib/history/history.live.test.ts',
  'lib/transfer/transfer.live.test.ts',
  'lib/firewall/*/{plan,rules}.live.test.ts',
  'lib/gateway/applications.live.test.ts',
];

export default defineConfig({
  resolve: { alias: { '@': import.meta.dirname } },
  test: {
    globalSetup: 'e2e/support/global-setup.ts',
    testTimeout: 180_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    expect: { poll: { timeout: 10_000 } },
    projects: [
      { extends: true, test: { name: 'usual', include: ['{lib,db}/**/*.test.ts'] } },
      { extends: true, test: { name: 'unusual', include: CORE, env: { PORTCULLIS_TEST_SERVER: 'unusual' } } },
    ],
  },
});
