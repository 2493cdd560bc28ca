// This part measures what the gateway's own reads and writes cost: the binary log, and a client's wait during a reload.
import { setTimeout as sleep } from 'node:timers/promises';
import { chunks } from '@/lib/base/util/lists';
import { firewallOf, READ } from '../support/firewall';
import { addAccount, outcomeOf, prepareForGateway } from '../support/gateway';
import { TestMysql } from '../support/test-mysql';
import { median, peakMemory, printTable, rounded } from './measure';
import { startGatewayProcess } from './proxies';

const WARM_UP_SECONDS = 30;
const MEASURED_SECONDS = 90;
const MANY_RULES = 100_000;
const RELOADS = 3;

const numbered = (length, make) => Array.from({ length }, (_, index) => make(index));
const connectAs = (mysql, gateway, user) => mysql.connect(user, 'pw', { port: gateway.port, database: 'app' });

async function sendSteadily(connection, statements, perSecond, seconds) {
  const start = performance.now();
  for (let sent = 0; sent < perSecond * seconds; sent++) {
    const early = start + (sent * 1000) / perSecond - performance.now();
    if (early > 0) await sleep(early);
    await connection.query(statements[sent % statements.length]);
  }
}

async function binaryLogOf(mysql, { label, user, mode, rules, statements, perSecond, table }) {
  await addAccount(mysql, user);
  await firewallOf(mysql).group(user, mode, rules, [`${user}@%`]);
  const gateway = await startGatewayProcess(mysql);
  const connection = await connectAs(mysql, gateway, user);
  const size = async () => (await mysql.sql('SHOW BINARY LOGS')).reduce((sum, log) => sum + log.File_size, 0);
  const ofTable = (value) =>
    mysql.value(`SELECT ${value} FROM portcullis_firewall.${table} WHERE USERHOST = '${user}@%'`);
  await sendSteadily(connection, statements, perSecond, WARM_UP_SECONDS);
  const [before, start] = [await size(), performance.now()];
  await sendSteadily(connection, statements, perSecond, MEASURED_SECONDS);
  const perHour = (((await size()) - before) / (performance.now() - start)) * 3_600_000;
  const lag = await ofTable('TIMESTAMPDIFF(SECOND, MIN(LAST_SEEN), UTC_TIMESTAMP(3))');
  await connection.end();
  await gateway.stop();
  if (Number(await ofTable('SUM(HITS)')) !== perSecond * (WARM_UP_SECONDS + MEASURED_SECONDS))
    throw new Error('Some hits were not stored.');
  return [label, rounded(perHour / 1e6), lag];
}

const longSelect = (number) => `SELECT ${numbered(58, (column) => `a AS column_${number}_number_${column}`)} FROM t`;

const TRAFFIC = [
  {
    label: '`DETECTING`: 120 selects a second, over 50 unmatched statements of 1.5 KB',
    user: 'watched',
    mode: 'DETECTING',
    rules: [READ],
    statements: numbered(50, longSelect),
    perSecond: 120,
    table: 'firewall_events',
  },
  {
    label: '`PROTECTING`: 150 allowed selects a second, over 300 rules',
    user: 'guarded',
    mode: 'PROTECTING',
    rules: numbered(300, (number) => `SELECT \`a\` AS \`c${number}\` FROM \`t\``),
    statements: numbered(300, (number) => `SELECT a AS c${number} FROM t`),
    perSecond: 150,
    table: 'firewall_rule_usage',
  },
];

/** Gives the longest that a client waited for an answer, and how long the gateway took to load the change. */
async function timeReload(mysql, connection, change) {
  const isLoaded = () =>
    mysql.value(`SELECT LOADED_STATE LIKE CONCAT(REVISION, '%')
      FROM portcullis_firewall.firewall_gateways, portcullis_firewall.firewall_settings`);
  let longest = 0;
  let isOver = false;
  const sending = (async () => {
    while (!isOver) {
      const start = performance.now();
      // A statement that has no exact rule is the first to need the rules parsed.
      await outcomeOf(connection.query('SELECT b FROM t WHERE a = TRUE'));
      longest = Math.max(longest, performance.now() - start);
      await sleep(5);
    }
  })();
  await change();
  const changedAt = performance.now();
  while (!(await isLoaded())) await sleep(50);
  const loading = performance.now() - changedAt;
  await sleep(1000);
  isOver = true;
  await sending;
  return { longest, loading };
}

async function benchReloads(mysql) {
  const firewall = firewallOf(mysql);
  await addAccount(mysql, 'large');
  const rules = numbered(MANY_RULES, (number) => `SELECT \`c${number}\` FROM \`t\` WHERE \`a\` = ?`);
  for (const some of chunks(rules, 10_000)) await firewall.store('large', ...some);
  await firewall.group('large', 'PROTECTING', [], ['large@%']);
  const gateway = await startGatewayProcess(mysql);
  const connection = await connectAs(mysql, gateway, 'large');
  await outcomeOf(connection.query('SELECT b FROM t'));
  const rows = [];
  for (const [label, profile] of [
    ['Another profile gets a rule', 'guarded'],
    ['That profile gets a rule', 'large'],
  ]) {
    const rounds = [];
    for (let round = 0; round < RELOADS; round++) {
      const add = () => firewall.call('sp_edit_group_rules', profile, JSON.stringify([`DO \`f${round}\``]), '[]');
      rounds.push(await timeReload(mysql, connection, add));
    }
    const times = ['longest', 'loading'].map((name) => rounded(median(rounds.map((round) => round[name]))));
    rows.push([label, ...times, peakMemory(gateway.child.pid)]);
  }
  await connection.end();
  await gateway.stop();
  printTable(
    ['With a profile of 100,000 rules', 'A client’s longest wait, ms', 'Until in force, ms', 'Peak resident MB'],
    rows,
  );
}

export async function benchStore() {
  const mysql = await new TestMysql().start();
  try {
    await prepareForGateway(mysql);
    const rows = [];
    for (const traffic of TRAFFIC) rows.push(await binaryLogOf(mysql, traffic));
    printTable(['Traffic', 'MB of binary log an hour', 'Oldest count, in seconds'], rows);
    await benchReloads(mysql);
  } finally {
    await mysql.stop();
  }
}
