import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ensureChromium } from './chromium.js';
import { ensureBuild, ensureDependencies, root, runTool } from './setup.js';

ensureDependencies();
ensureBuild();
await ensureChromium();
rmSync(join(root, 'test-results'), { recursive: true, force: true });

/** A runner that fails without a failed test (a crash, a broken import) counts as one failure. */
function tally(succeeded, reportPath, count) {
  const report = join(root, reportPath);
  const [passed, failed] = existsSync(report) ? count(JSON.parse(readFileSync(report, 'utf8'))) : [0, 0];
  return { passed, failed: succeeded ? failed : Math.max(failed, 1) };
}

const vitestArgs = ['run', '--reporter=default', '--reporter=json', '--outputFile=test-results/vitest.json'];
const server = tally(runTool('vitest/vitest.mjs', vitestArgs), 'test-results/vitest.json', (report) => [
  report.numPassedTests,
  report.numFailedTests,
]);
const browser = tally(runTool('@playwright/test/cli.js', ['test']), 'test-results/playwright.json', ({ stats }) => [
  stats.expected,
  stats.unexpected + stats.flaky,
]);

const failed = server.failed + browser.failed;
console.log(`${server.passed + browser.passed} passed, ${failed} failed`);
process.exit(failed === 0 ? 0 : 1);
