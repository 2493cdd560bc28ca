// These run a second time, on the server of e2e/support/unusual-server.ts.

export const CORE_LIVE_TESTS = [
  'lib/identity/{accounts,connections,roles,temporary}/*.live.test.ts',
  'lib/changes/intents/{apply,replicas}.live.test.ts',
  'lib/reports/findings/{cache,findings}.live.test.ts',
  'lib/state/history/history.live.test.ts',
  'lib/state/transfer/transfer.live.test.ts',
  'lib/state/transfer/yaml/yaml.live.test.ts',
  'lib/firewall/*/{plan,rules}.live.test.ts',
];

/** This pins what the command prints, which no version changes, so it runs only with the whole suite. */
export const LIVE_TESTS_ON_ONE_VERSION = /lib\/entry\/cli\/json\.live\.test\.ts$/;

export const CORE_JOURNEYS = /e2e\/(accounts|roles|history|firewall)\.e2e\.ts$/;

/** These run on every version too, but need performance_schema, which that server lacks. */
export const JOURNEYS_ON_EVERY_VERSION = /e2e\/(tidy|watch)\.e2e\.ts$/;
