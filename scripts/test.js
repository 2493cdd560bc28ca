import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs, stripVTControlCharacters } from 'node:util';
import { ensureChromium } from './chromium.js';
import { ensureHaproxy } from './programs.js';
import { ensureBuild, ensureDependencies, fail, root, runTool } from './setup.js';
import { CORE_JOURNEYS, JOURNEYS_ON_EVERY_VERSION, LIVE_TESTS_ON_ONE_VERSION } from './core-tests.js';

const USAGE =
  'Usage: npm test -- [part of a test file’s path]… [-t "part of a test’s name"] [--mysql 8.0|8.4|9.7] [--core] [--usual] [--unusual]';
const OPTIONS = {
  title: { type: 'string', short: 't' },
  mysql: { type: 'string' },
  core: { type: 'boolean' },
  usual: { type: 'boolean' },
  unusual: { type: 'boolean' },
};

const CORE_FILES = [/\.live\.test\.ts$/, CORE_JOURNEYS, JOURNEYS_ON_EVERY_VERSION];
const isCore = (file) => CORE_FILES.some((pattern) => pattern.test(file)) && !LIVE_TESTS_ON_ONE_VERSION.test(file);

function readArguments() {
  try {
    return parseArgs({ allowPositionals: true, options: OPTIONS });
  } catch (error) {
    return fail(`${error.message} ${USAGE}`);
  }
}

const asPattern = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** A filter that is part of no path is taken as part of a name. */
function selectTests({ positionals, values }) {
  const all = ['lib', 'db', 'e2e']
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => /\.(test|e2e)\.ts$/.test(file))
    .filter((file) => !values.core || isCore(file));
  const filters = positionals.map((filter) => (existsSync(filter) ? relative(root, filter) : filter));
  const byPath = all.filter((file) => filters.some((filter) => file.includes(filter)));
  const files = byPath.length > 0 ? byPath : all;
  const title = values.title ?? (byPath.length > 0 ? undefined : positionals.join(' '));
  if (!title) return { files };
  if (values.title && positionals.length > 0 && byPath.length === 0) return { files: [] };
  // A name that is made from a table is not in its file, so then every file is asked.
  const naming = files.filter((file) => readFileSync(join(root, file), 'utf8').includes(title));
  return { files: naming.length > 0 ? naming : files, pattern: asPattern(title) };
}

/** A runner that fails without a failed test (a crash, a broken import) counts as one failure. */
function tally(succeeded, reportPath, read) {
  const report = join(root, reportPath);
  const { passed = 0, failures = [] } = existsSync(report) ? read(JSON.parse(readFileSync(report, 'utf8'))) : {};
  if (!succeeded && failures.length === 0) failures.push(`The run of ${reportPath} failed outside any test.`);
  return { passed, failed: failures.length, failures };
}

const describeFailure = (name, message = '') =>
  `${name}: ${stripVTControlCharacters(message).replace(/\s+/g, ' ').slice(0, 400)}`;

function readVitestReport({ numPassedTests, testResults }) {
  const failures = testResults.flatMap(({ name, assertionResults }) =>
    assertionResults
      .filter(({ status }) => status === 'failed')
      .map(({ fullName, failureMessages }) =>
        describeFailure(`${relative(root, name)} > ${fullName}`, failureMessages[0]),
      ),
  );
  return { passed: numPassedTests, failures };
}

function readPlaywrightReport({ stats, suites }) {
  const specsOf = (suite) => [...suite.specs, ...(suite.suites ?? []).flatMap(specsOf)];
  const failures = suites
    .flatMap(specsOf)
    .flatMap(({ file, title, tests }) =>
      tests
        .filter(({ status }) => status === 'unexpected' || status === 'flaky')
        .map(({ results }) => describeFailure(`${file} > ${title}`, results[0]?.error?.message)),
    );
  return { passed: stats.expected, failures };
}

function runVitest(files, pattern, settings) {
  const reporters = ['--reporter=default', '--reporter=json', '--outputFile=test-results/vitest.json'];
  const projects = settings.includes('usual') ? ['unit', ...settings] : settings;
  const choices = [
    '--passWithNoTests',
    ...projects.map((name) => `--project=${name}`),
    ...(pattern ? ['-t', pattern] : []),
  ];
  const succeeded = runTool('vitest/vitest.mjs', ['run', ...reporters, ...files, ...choices]);
  return tally(succeeded, 'test-results/vitest.json', readVitestReport);
}

async function runPlaywright(files, pattern, settings) {
  ensureBuild();
  await ensureChromium();
  const succeeded = runTool('@playwright/test/cli.js', [
    'test',
    '--pass-with-no-tests',
    ...files,
    ...settings.map((name) => `--project=${name}`),
    ...(pattern ? ['-g', pattern] : []),
  ]);
  return tally(succeeded, 'test-results/playwright.json', readPlaywrightReport);
}

const given = readArguments();
const { mysql } = given.values;
if (mysql !== undefined && !/^\d+\.\d+(\.\d+)?$/.test(mysql)) fail(`--mysql takes a version. ${USAGE}`);
if (mysql) process.env.PORTCULLIS_MYSQL_VERSION = mysql;
const { files, pattern } = selectTests(given);
ensureDependencies();
rmSync(join(root, 'test-results'), { recursive: true, force: true });

const named = ['usual', 'unusual'].filter((name) => given.values[name]);
const settings = named.length > 0 ? named : ['usual'];
const results = [];
const serverFiles = files.filter((file) => file.endsWith('.test.ts'));
const browserFiles = files.filter((file) => file.endsWith('.e2e.ts'));
if (serverFiles.some((file) => file.endsWith('balancer.live.test.ts'))) ensureHaproxy();
if (serverFiles.length > 0) results.push(runVitest(serverFiles, pattern, settings));
if (browserFiles.length > 0) results.push(await runPlaywright(browserFiles, pattern, settings));

const total = (kind) => results.reduce((sum, result) => sum + result[kind], 0);
if (total('passed') + total('failed') === 0) fail(`no test matches. ${USAGE}`);
for (const failure of results.flatMap(({ failures }) => failures)) console.log(`Failed: ${failure}`);
console.log(`${total('passed')} passed, ${total('failed')} failed`);
process.exit(total('failed') === 0 ? 0 : 1);
