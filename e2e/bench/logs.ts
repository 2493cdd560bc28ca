import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { firewallOf } from '@/e2e/support/firewall';
import { TestMysql } from '@/e2e/support/test-mysql';
import { SHOP_STATEMENTS } from '@/lib/entry/demo/shop-statements';
import { peakMemory, printTable } from './measure';

const SIZE = 2 ** 30;
const STATEMENTS = Object.values(SHOP_STATEMENTS).flat();

/** Short connections of one member, with new values in every statement. */
function* generalLog() {
  for (let size = 0, id = 1; size < SIZE; id++) {
    const entry = (command, text) => `2026-01-01T00:00:00.000000Z\t${id} ${command}\t${text}\n`;
    const queries = STATEMENTS.map((statement) => entry('Query', statement.replaceAll('?', id)));
    const text = [entry('Connect', 'shop@10.0.0.1 on shop using TCP/IP'), ...queries, entry('Quit', '')].join('');
    size += text.length;
    yield text;
  }
}

export async function benchLogs() {
  const mysql = await new TestMysql().start();
  try {
    await firewallOf(mysql).install();
    await firewallOf(mysql).group('shop', 'OFF', [], ['shop@%']);
    const path = join(mysql.folder, 'general.log');
    await pipeline(generalLog(), createWriteStream(path));
    const started = performance.now();
    const child = spawn(process.execPath, ['dist/portcullis.js', 'firewall', 'check', 'shop', path], {
      env: { ...process.env, PORTCULLIS_URL: mysql.url() },
    });
    let peak = 0;
    let output = '';
    child.stderr.on('data', () => (peak = peakMemory(child.pid)));
    child.stdout.on('data', (text) => (output += text));
    await once(child, 'close');
    const seconds = Math.round((performance.now() - started) / 1000);
    printTable(
      ['`firewall check` of', 'Statements', 'Seconds', 'Peak resident MB'],
      [['A 1 GB general log', /Read ([\d,]+) statements/.exec(output)[1], seconds, peak]],
    );
  } finally {
    await mysql.stop();
  }
}
