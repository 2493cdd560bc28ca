import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { firewallOf } from '@/e2e/support/firewall';
import { GATE, prepareForGateway, TLS } from '@/e2e/support/gateway';
import { framed, rawClient } from '@/e2e/support/raw-client';
import { startService } from '@/e2e/support/service';
import { TestMysql } from '@/e2e/support/test-mysql';
import { freePort } from '@/lib/demo/free-port';
import { ResponseTracker } from '@/lib/gateway/protocol/responses';
import { median, peakMemory, printTable } from './measure';

const [QUERIES, ROUNDS] = [8000, 5];
const POINT_SELECT = 'SELECT `title` FROM `items` WHERE `id` = ? AND `title` != ?';
const BIG_RESULT =
  "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) SELECT REPEAT('x', 1074) FROM n AS a, n AS b";

async function startGatewayProcess(mysql, sslMode = 'REQUIRED') {
  const port = await freePort();
  return Object.assign(
    await startService(
      ['gateway', '--listen', `127.0.0.1:${port}`],
      { PORTCULLIS_URL: `${mysql.url(GATE)}?ssl-mode=${sslMode}` },
      /is listening/,
    ),
    { port },
  );
}

async function throughput(mysql) {
  const statements = join(mysql.folder, 'statements.sql');
  writeFileSync(
    statements,
    Array.from(
      { length: QUERIES },
      (_, index) => `SELECT title FROM items WHERE id = ${1 + (index % 1000)} AND title <> 'title ${index}'`,
    ).join(';'),
  );
  const relayPort = await freePort();
  const relay = spawn(process.execPath, ['e2e/bench/relay.js', relayPort, mysql.port]);
  await once(relay.stdout, 'data');
  const [gateway, encrypting] = [await startGatewayProcess(mysql, 'DISABLED'), await startGatewayProcess(mysql)];
  const routes = {
    Direct: [mysql.port, 'few'],
    'Bare Node relay': [relayPort, 'few'],
    'PROTECTING, 10 rules': [gateway.port, 'few'],
    'PROTECTING, 10,000 rules': [gateway.port, 'many'],
    'The same, with TLS to MySQL': [encrypting.port, 'many'],
  };
  const rates = {};
  // Round 0 warms up. The routes take turns, so that a busy moment on the machine hits them alike.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const clients of [1, 8]) {
      for (const [route, [port, user]] of Object.entries(routes)) {
        const args = [
          `-P${port}`,
          `-u${user}`,
          '--ssl-mode=DISABLED',
          '--create-schema=app',
          `--query=${statements}`,
          '--delimiter=;',
          `--concurrency=${clients}`,
          `--number-of-queries=${QUERIES}`,
        ];
        const { stdout, stderr } = await mysql.client('mysqlslap', args);
        if (stderr) throw new Error(stderr);
        if (round > 0)
          (rates[`${route} ${clients}`] ??= []).push(
            QUERIES / Number(/Average number of seconds.*: ([\d.]+)/.exec(stdout)[1]),
          );
      }
    }
  }
  if ((await mysql.tryAs('many', '', 'SELECT 1', { port: gateway.port })) !== 1045)
    throw new Error('The gateway was not protecting.');
  relay.kill();
  await encrypting.stop();
  await gateway.stop();
  const cells = (route, clients) => {
    const rate = median(rates[`${route} ${clients}`]);
    return [Math.round(rate).toLocaleString('en-US'), (rate / median(rates[`Bare Node relay ${clients}`])).toFixed(2)];
  };
  printTable(
    ['Route', 'Statements a second, 1 client', 'Of the relay', '8 clients', 'Of the relay'],
    Object.keys(routes).map((route) => [route, ...cells(route, 1), ...cells(route, 8)]),
  );
}

async function memoryWithConnections(mysql) {
  const gateway = await startGatewayProcess(mysql);
  const connections = [];
  for (let index = 0; index < 500; index++)
    connections.push(await mysql.connect('many', '', { port: gateway.port, database: 'app', ...TLS }));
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
  await client.signIn('many');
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
  const mysql = await new TestMysql().start(['--max-connections=600']);
  try {
    await prepareForGateway(mysql);
    await mysql.sql(`CREATE TABLE items (id INT PRIMARY KEY, title VARCHAR(20)); CREATE USER few, many; GRANT SELECT ON app.* TO few, many;
      INSERT INTO items WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) SELECT i, CONCAT('item ', i) FROM n`);
    const needed = [POINT_SELECT, await mysql.value('SELECT STATEMENT_DIGEST_TEXT(?)', [BIG_RESULT])];
    for (const [name, size] of [
      ['few', 10],
      ['many', 10_000],
    ]) {
      const filler = Array.from(
        { length: size - needed.length },
        (_, index) => `SELECT \`c${index}\` FROM \`items\` WHERE \`id\` = ?`,
      );
      await firewallOf(mysql).group(name, 'PROTECTING', [...needed, ...filler], [`${name}@%`]);
    }
    await throughput(mysql);
    printTable(
      ['Gateway under', 'Peak resident MB'],
      [await memoryWithConnections(mysql), await memoryWhileStreaming(mysql)],
    );
  } finally {
    await mysql.stop();
  }
}
