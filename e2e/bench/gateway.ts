import { setTimeout as sleep } from 'node:timers/promises';
import { ResponseTracker } from '@/lib/gateway/protocol/responses';
import { firewallOf } from '../support/firewall';
import { prepareForGateway, TLS } from '../support/gateway';
import { framed, rawClient } from '../support/raw-client';
import { TestMysql } from '../support/test-mysql';
import { median, pairedRatio, peakMemory, printTable, rounded, sampleInTurn, timeInTurn } from './measure';
import { startGatewayProcess, startRelay, startRouter } from './proxies';
import { ACCOUNT, prepareWorkloads, WORKLOADS } from './workloads';

const ROUNDS = 31;
const LATENCY_ROUNDS = 5;
const WARM_UPS = 2;
const RULES = 10_000;
const BIG_RESULT =
  "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) SELECT REPEAT('x', 1074) FROM n AS a, n AS b";

async function compareRoutes(mysql) {
  const router = await startRouter(mysql);
  if (!router) console.log('MySQL Router is missing, and is left out. docs/performance.md says how to install it.');
  const routes = {
    Direct: { port: mysql.port, stop() {} },
    ...(router && { Router: router }),
    Relay: await startRelay(mysql),
    Gateway: await startGatewayProcess(mysql),
    'Two workers': await startGatewayProcess(mysql, '--workers', '2'),
  };
  const names = Object.keys(routes);
  const peers = names.filter((name) => name === 'Router' || name === 'Relay');
  const onEach = (work) => Object.fromEntries(names.map((name) => [name, () => work(routes[name].port)]));
  try {
    const rates = [];
    const latencies = [];
    for (const [workload, { rate, latency }] of Object.entries(WORKLOADS)) {
      for (const clients of [1, 8]) {
        const found = await sampleInTurn(
          onEach((port) => rate(mysql, port, clients)),
          ROUNDS,
          WARM_UPS,
          { backAndForth: true },
        );
        rates.push([
          workload,
          clients,
          ...names.map((name) => rounded(median(found[name]))),
          ...peers.map((peer) => pairedRatio(found.Gateway, found[peer])),
        ]);
      }
      const found = await timeInTurn(
        onEach((port) => latency(mysql, port)),
        LATENCY_ROUNDS,
        1,
      );
      latencies.push([
        workload,
        rounded(found.Direct),
        ...names.slice(1).map((name) => rounded(found[name] - found.Direct)),
      ]);
    }
    printTable(['Each second', 'Clients', ...names, ...peers.map((peer) => `Gateway ÷ ${peer}`)], rates);
    printTable(
      ['Microseconds, 99th percentile', 'Direct', ...names.slice(1).map((name) => `Added: ${name}`)],
      latencies,
    );
    const unlisted = await mysql.tryAs(ACCOUNT.user, ACCOUNT.password, 'SELECT 1', {
      port: routes.Gateway.port,
      ...TLS,
    });
    if (unlisted !== 1045) throw new Error('The gateway was not protecting.');
  } finally {
    for (const route of Object.values(routes)) await route.stop();
  }
}

async function memoryWithConnections(mysql) {
  const gateway = await startGatewayProcess(mysql);
  const connections = [];
  for (let index = 0; index < 500; index++)
    connections.push(
      await mysql.connect(ACCOUNT.user, ACCOUNT.password, { port: gateway.port, database: 'app', ...TLS }),
    );
  for (let round = 0; round < 40; round++)
    await Promise.all(
      connections.map((connection) =>
        connection.query("SELECT title FROM items WHERE id = ? AND title <> 'x'", [round]),
      ),
    );
  const peak = peakMemory(gateway.child.pid);
  await Promise.all(connections.map((connection) => connection.end()));
  await gateway.stop();
  return ['500 busy connections, TLS on both legs', peak];
}

async function memoryWhileStreaming(mysql) {
  const gateway = await startGatewayProcess(mysql);
  const client = await rawClient(gateway.port);
  await client.signIn('slow');
  const tracker = new ResponseTracker();
  let bytes = 0;
  tracker.expect('results');
  client.socket.removeAllListeners('data').write(framed(`\x03${BIG_RESULT}`));
  await sleep(3000, client.socket.pause());
  for await (const chunk of client.socket) {
    tracker.feed(chunk);
    if (Math.floor(bytes / 1e6) < Math.floor((bytes += chunk.length) / 1e6)) await sleep(15);
    if (tracker.done) break;
  }
  if (bytes < 2 ** 30) throw new Error(`Only ${bytes} bytes came.`);
  const peak = peakMemory(gateway.child.pid);
  await gateway.stop();
  return ['A 1 GB result to a reader that stalls for 3 s, then pauses 15 ms after each MB', peak];
}

export async function benchGateway() {
  const mysql = await new TestMysql().start(['--max-connections=600', '--max-digest-length=8192']);
  try {
    await prepareForGateway(mysql);
    await mysql.sql('CREATE USER slow; GRANT SELECT ON app.* TO slow');
    const rules = [];
    for (const statement of [...(await prepareWorkloads(mysql)), BIG_RESULT])
      rules.push(await mysql.value('SELECT STATEMENT_DIGEST_TEXT(?)', [statement]));
    while (rules.length < RULES) rules.push(`SELECT \`c${rules.length}\` FROM \`items\` WHERE \`id\` = ?`);
    await firewallOf(mysql).group('bench', 'PROTECTING', rules, ['app@%', 'slow@%']);
    await compareRoutes(mysql);
    printTable(
      ['Gateway under', 'Peak resident MB'],
      [await memoryWithConnections(mysql), await memoryWhileStreaming(mysql)],
    );
  } finally {
    await mysql.stop();
  }
}
