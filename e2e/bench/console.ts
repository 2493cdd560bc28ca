import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from '@playwright/test';
import { firewallOf } from '@/e2e/support/firewall';
import { CREATE_DBA, DBA, signIn, startConsole } from '@/e2e/support/fixtures';
import { loadManyAccounts } from '@/e2e/support/many-accounts';
import { TestMysql } from '@/e2e/support/test-mysql';
import { findProgram } from '@/scripts/programs.js';
import { timeLoads, timeMoves } from './browser';
import { median, peakMemory, percentile, printTable, rounded, timeInTurn } from './measure';
import { startPeers } from './peers';

const SIZES = process.env.PORTCULLIS_BENCH_SIZES?.split(',').map(Number) ?? [100, 1000, 10_000];
const OPERATORS = 20;
const WORK_MS = 20_000;
const CHANGE_EVERY_MS = 10_000;

/** Each screen has a text that shows its answer to be the real one. */
const SCREENS = {
  'Account list': ['/accounts', 'u00002'],
  'Account list, last page': ['/accounts?page=999', 'u0'],
  Search: ['/api/accounts?q=u0009', 'u00090'],
  'One account': ['/accounts/u00002@%25', 'role001'],
  'Who can read this table': ['/access?database=shop&table=orders', 'u00002'],
  'Role list': ['/roles', 'role001'],
  'Firewall overview': ['/firewall', 'bench'],
  'A profile’s page': ['/firewall/profile?group=bench', 'bench'],
  'All its rules': ['/api/firewall/rules?group=bench', 'column_1'],
  Findings: ['/', 'Findings'],
};
/** These screens cache what they read of the grant tables, until those change. */
const CACHED = ['Who can read this table', 'Role list', 'Findings'];

/** A page counts as drawn once a frame has its `end`, which is an element that follows all of its content. */
const ownTool = ({ url }) => ({
  name: 'Portcullis',
  list: { url: `${url}/accounts`, end: 'a[href$="page=2"]', shows: 'u00002' },
  account: { url: `${url}/accounts/u00002@%25`, end: '[aria-label="Last change"]', shows: 'role001' },
  signIn: (page) => signIn(page, DBA, url),
});

async function signInOperators(browser, server, operators = OPERATORS) {
  const page = await browser.newPage();
  const cookies = [];
  while (cookies.length < operators) {
    await page.context().clearCookies();
    await signIn(page, DBA, server.url);
    const [{ name, value }] = await page.context().cookies();
    cookies.push(`${name}=${value}`);
  }
  await page.close();
  return cookies;
}

async function timeScreen(server, cookie, [path, text]) {
  const start = performance.now();
  const response = await fetch(server.url + path, { headers: { cookie } });
  const body = await response.text();
  const time = performance.now() - start;
  if (!response.ok || !body.includes(text) || body.includes('could not be loaded'))
    throw new Error(`${path} does not show ${text}`);
  return time;
}

const changeAnAccount = (mysql) => mysql.sql(`ALTER USER u00003 COMMENT '${performance.now()}'`);

async function timeScreens(mysql, server, cookie) {
  const unchanged = Object.entries(SCREENS).map(([name, screen]) => [
    `Server: ${name}`,
    () => timeScreen(server, cookie, screen),
  ]);
  const changed = CACHED.map((name) => [
    `Server, first after a change: ${name}`,
    () => changeAnAccount(mysql).then(() => timeScreen(server, cookie, SCREENS[name])),
  ]);
  return {
    ...(await timeInTurn(Object.fromEntries(unchanged), 7, 8)),
    ...(await timeInTurn(Object.fromEntries(changed), 3, 0)),
  };
}

function timeCommands(mysql) {
  const run = async (...args) => {
    const { status, stdout, stderr } = await mysql.cli(args);
    if (status !== 0) throw new Error(`${args[0]} failed: ${stderr}`);
    return stdout;
  };
  const snapshot = join(mysql.folder, 'snapshot.json');
  const commands = {
    '`export --format json`': async () => writeFileSync(snapshot, await run('export', '--format', 'json')),
    '`import --check`, no change': () => run('import', snapshot, '--check'),
  };
  return timeInTurn(commands, 1, 0);
}

/** Each operator opens a screen, reads it for a second, and opens the next, while an account changes now and then. */
async function timeOperators(mysql, server, cookies) {
  const screens = Object.values(SCREENS);
  const until = Date.now() + WORK_MS;
  const times = [];
  const work = async (cookie, start) => {
    await sleep((1000 * start) / OPERATORS);
    for (let step = start; Date.now() < until; step++) {
      times.push(await timeScreen(server, cookie, screens[step % screens.length]));
      await sleep(1000);
    }
  };
  const changing = setInterval(() => changeAnAccount(mysql), CHANGE_EVERY_MS);
  await Promise.all(cookies.map(work)).finally(() => clearInterval(changing));
  return {
    '20 operators: median': median(times),
    '20 operators: 95th percentile': percentile(times, 0.95),
    '20 operators: screens served': times.length,
    'Peak resident MB': peakMemory(server.child.pid),
  };
}

async function measureSize(browser, mysql, peers, size) {
  await loadManyAccounts(mysql, size, Math.min(200, size / 5));
  await mysql.sql('DELETE FROM firewall_group_allowlist');
  const rules = Array.from(
    { length: 2 * size },
    (_, index) => `SELECT \`column_${index}\` FROM \`shop\` . \`orders\` WHERE \`id\` = ?`,
  );
  await firewallOf(mysql).group('bench', 'DETECTING', rules, ['u00001@%']);
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}?ssl-mode=DISABLED`);
  try {
    const cookies = await signInOperators(browser, server);
    const screens = await timeScreens(mysql, server, cookies[0]);
    return {
      ...(await timeLoads(browser, ownTool(server), peers)),
      ...(await timeMoves(browser, ownTool(server))),
      ...screens,
      ...(await timeCommands(mysql)),
      ...(await timeOperators(mysql, server, cookies)),
    };
  } finally {
    await server.stop();
  }
}

/** The headless shell is passed over, because it opens a page sooner than the browser that people use. */
function findWholeChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
  const path = process.env.PORTCULLIS_CHROMIUM ?? names.map(findProgram).find(Boolean);
  if (!path) throw new Error('This benchmark needs a whole Chromium. Install it, or set PORTCULLIS_CHROMIUM.');
  return path;
}

/** Times the tabs that list what an account holds. MySQL grants on a table that does not exist along with CREATE. */
async function benchManyGrants(browser, mysql) {
  const sizes = [500, 5000];
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}?ssl-mode=DISABLED`);
  try {
    const [cookie] = await signInOperators(browser, server, 1);
    const columns = [];
    for (const size of sizes) {
      const grants = Array.from({ length: size }, (_, table) => `GRANT SELECT, CREATE ON many.t${table} TO g${size}`);
      await mysql.sql(`CREATE USER g${size}; ${grants.join(';')}`);
      const tabs = ['overview', 'privileges', 'access'].map((tab) => [
        `Server: an account’s ${tab} tab`,
        () => timeScreen(server, cookie, [`/accounts/g${size}@%25?tab=${tab}`, 'many.t0']),
      ]);
      columns.push(await timeInTurn(Object.fromEntries(tabs), 5, 2));
    }
    printTable(
      ['Milliseconds', ...sizes.map((size) => `${rounded(size)} table grants`)],
      Object.keys(columns[0]).map((name) => [name, ...columns.map((column) => rounded(column[name]))]),
    );
  } finally {
    await server.stop();
  }
}

export async function benchConsole() {
  const mysql = await new TestMysql().start();
  await mysql.sql(CREATE_DBA);
  await firewallOf(mysql).install();
  // No page may reach beyond this machine.
  const browser = await chromium.launch({
    executablePath: findWholeChromium(),
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const peers = await startPeers(mysql, DBA);
  try {
    const columns = [];
    for (const size of SIZES) columns.push(await measureSize(browser, mysql, peers, size));
    printTable(
      ['Milliseconds', ...SIZES.map((size) => `${rounded(size)} accounts`)],
      Object.keys(columns[0]).map((name) => [name, ...columns.map((column) => rounded(column[name]))]),
    );
    await benchManyGrants(browser, mysql);
  } finally {
    for (const peer of peers) peer.stop();
    await browser.close();
    await mysql.stop();
  }
}
