import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { firewallOf } from '@/e2e/support/firewall';
import { DBA, open, signIn, startConsole } from '@/e2e/support/fixtures';
import { loadManyAccounts, userName } from '@/e2e/support/many-accounts';
import { TestMysql } from '@/e2e/support/test-mysql';
import { findChromium } from '@/scripts/chromium.js';
import { median, peakMemory, printTable } from './measure';
import { startPeers } from './peers';

const SIZES = [1000, 10_000];
const OPERATORS = 20;
const WORK_MS = 15_000;
const GRANT_TABLES = [
  'user',
  'global_grants',
  'db',
  'tables_priv',
  'columns_priv',
  'procs_priv',
  'role_edges',
  'default_roles',
];
/** Each with a text that shows the answer to be the real one. */
const SCREENS = {
  'Account list, last page': ['/accounts?page=999', 'u0'],
  Search: ['/api/accounts?q=u0099', 'u00990'],
  'Who can read this table': ['/api/access?database=shop&table=orders', 'u00002'],
  'Role list': ['/roles', 'role001'],
  'Firewall overview': ['/firewall', 'bench'],
  'A profile’s page': ['/firewall/profile?group=bench', 'bench'],
  'All its rules': ['/api/firewall/rules?group=bench', 'column_1'],
  Findings: ['/', 'Findings'],
};

/** The median in milliseconds, after warming up. Work that gives a number has timed itself. */
async function time(work, rounds = 9, warmUps = 3) {
  const times = [];
  for (let round = -warmUps; round < rounds; round++) {
    const start = performance.now();
    const own = await work();
    if (round >= 0) times.push(typeof own === 'number' ? own : performance.now() - start);
  }
  return median(times);
}

const cookiesOf = async (page) =>
  (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).join('; ');

async function fetchShowing(url, cookie, text) {
  const body = await (await fetch(url, { headers: { cookie, 'accept-encoding': 'identity' } })).text();
  if (!body.includes(text) || body.includes('could not be loaded')) throw new Error(`${url} does not show ${text}`);
}

/** From the start of navigation to the first frame after the load event. */
async function load(page, url) {
  await page.goto('about:blank');
  await page.goto(url);
  return page.evaluate(() => window.loadedAt);
}

function noteLoad() {
  window.loadedAt = new Promise((resolve) =>
    addEventListener('load', () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now())))),
  );
}

/** From the click to the first frame that shows the account. */
async function openFromList(page, list) {
  await page.goBack();
  if (page.url() !== list) await open(page, list);
  return page.getByRole('link', { name: 'u00002' }).evaluate(async (link) => {
    const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    await new Promise((resolve) => setTimeout(resolve, 200));
    const start = performance.now();
    link.click();
    do await frame();
    while (!document.querySelector('h1').textContent.includes('u00002'));
    return performance.now() - start;
  });
}

async function measureTool(browser, tool, figures) {
  const page = await browser.newPage();
  await page.addInitScript(noteLoad);
  await tool.signIn(page);
  const cookie = await cookiesOf(page);
  await page.goto('about:blank');
  figures[`Account list, server: ${tool.name}`] = await time(
    () => fetchShowing(tool.list, cookie, tool.listShows),
    31,
    60,
  );
  figures[`Account list, browser: ${tool.name}`] = await time(() => load(page, tool.list), 5, 1);
  figures[`One account, browser: ${tool.name}`] = await time(
    () => (tool.account ? load(page, tool.account) : openFromList(page, tool.list)),
    7,
    2,
  );
  await page.close();
  return cookie;
}

async function measureCommands(mysql, figures) {
  const run = async (...args) => {
    const { status, stdout, stderr } = await mysql.cli(args);
    if (status !== 0) throw new Error(`${args[0]} failed: ${stderr}`);
    return stdout;
  };
  const snapshot = join(mysql.folder, 'snapshot.json');
  figures['`export --format json`'] = await time(
    async () => writeFileSync(snapshot, await run('export', '--format', 'json')),
    3,
    0,
  );
  figures['`import --check`, no change'] = await time(() => run('import', snapshot, '--check'), 3, 0);
}

/** Operators who each open a screen, read it for a second, and open the next, on a console started for them. */
async function measureLoad(browser, mysql) {
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}`);
  const cookies = [];
  const page = await browser.newPage();
  for (let index = 0; index < OPERATORS; index++) {
    await page.context().clearCookies();
    await signIn(page, DBA, server.url);
    cookies.push(await cookiesOf(page));
  }
  await page.close();
  const screens = [
    ['/accounts', 'u00002'],
    [`/accounts/${userName(7)}@%25?tab=privileges`, userName(7)],
    ...Object.values(SCREENS),
  ];
  const until = Date.now() + WORK_MS;
  let [served, connections] = [0, 0];
  const work = async (cookie, start) => {
    for (let step = start; Date.now() < until; step++, served++) {
      const [path, text] = screens[step % screens.length];
      await fetchShowing(server.url + path, cookie, text);
      connections = Math.max(
        connections,
        await mysql.value("SELECT COUNT(*) FROM performance_schema.processlist WHERE USER = 'dba'"),
      );
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  };
  await Promise.all(cookies.map(work));
  printTable(
    ['Operators', 'Screens served', 'Peak resident MB', 'Most MySQL connections'],
    [[OPERATORS, served, peakMemory(server.child.pid), connections]],
  );
  await server.stop();
}

async function measureSize(browser, mysql, size) {
  await loadManyAccounts(mysql, size);
  const firewall = firewallOf(mysql);
  await mysql.sql('DELETE FROM firewall_group_allowlist');
  await firewall.group(
    'bench',
    'DETECTING',
    Array.from(
      { length: 2 * size },
      (_, index) => `SELECT \`column_${index}\` FROM \`shop\` . \`orders\` WHERE \`id\` = ?`,
    ),
    ['u00001@%'],
  );
  const server = await startConsole(`mysql://127.0.0.1:${mysql.port}?ssl-mode=DISABLED`);
  const figures = {};
  const own = {
    name: 'Portcullis',
    list: `${server.url}/accounts`,
    listShows: 'u00002',
    signIn: (page) => signIn(page, DBA, server.url),
  };
  const cookie = await measureTool(browser, own, figures);
  figures['A plain read of the grant tables'] = await time(async () => {
    for (const table of GRANT_TABLES) await mysql.sql(`SELECT * FROM mysql.${table}`);
  });
  for (const [screen, [path, text]] of Object.entries(SCREENS))
    figures[screen] = await time(() => fetchShowing(server.url + path, cookie, text));
  await server.stop();
  await measureCommands(mysql, figures);
  return figures;
}

export async function benchConsole() {
  const mysql = await new TestMysql().start();
  await mysql.sql(`CREATE USER dba IDENTIFIED BY '${DBA.password}'; GRANT ALL ON *.* TO dba WITH GRANT OPTION`);
  await firewallOf(mysql).install();
  // No page may reach beyond this machine.
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const peers = await startPeers(mysql, DBA);
  try {
    const columns = [];
    for (const size of SIZES) {
      columns.push(await measureSize(browser, mysql, size));
      for (const peer of peers) await measureTool(browser, peer, columns.at(-1));
    }
    const [few, many] = columns;
    const rows = Object.keys(few)
      .sort()
      .map((name) => [name, Math.round(few[name]), Math.round(many[name]), (many[name] / few[name]).toFixed(1)]);
    printTable(['Milliseconds', '1,000 accounts', '10,000 accounts', 'Growth'], rows);
    await measureLoad(browser, mysql);
  } finally {
    for (const peer of peers) peer.stop();
    await browser.close();
    await mysql.stop();
  }
}
