import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { groupBy, sumOf } from '@/lib/base/util/lists';
import { suggestFor } from '@/e2e/support/role-sets';
import { printTable, rounded } from './measure';

/** A set has one "user permission" pair a line. */
function readSet(path) {
  const bytes = readFileSync(path);
  const pairs = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes)
    .toString()
    .split('\n')
    .filter((line) => line.trim())
    .map((line) => line.trim().split(/\s+/).map(Number));
  if (pairs.some((pair) => pair.length !== 2 || !pair.every(Number.isInteger)))
    throw new Error(`Each line of ${path} must hold two whole numbers.`);
  return [...groupBy(pairs, ([user]) => `${user}`).values()].map((own) => [...new Set(own.map(([, held]) => held))]);
}

export async function benchRoles() {
  const folder = process.env.PORTCULLIS_BENCH_ROLE_SETS;
  if (!folder)
    return console.log('\nRoles: skipped. Set PORTCULLIS_BENCH_ROLE_SETS to a folder of .txt or .txt.gz sets.');
  const files = readdirSync(folder).filter((file) => /\.txt(\.gz)?$/.test(file));
  if (files.length === 0) throw new Error(`${folder} holds no .txt or .txt.gz file.`);
  const rows = [];
  for (const file of files.sort()) {
    const holdings = readSet(join(folder, file));
    const { suggestions, cost, seconds } = await suggestFor(holdings);
    const counts = [holdings.length, sumOf(holdings, (held) => held.length), suggestions.length, cost];
    rows.push([file.replace(/\.txt.*/, ''), ...counts.map(rounded), seconds.toFixed(1)]);
  }
  printTable(['Set', 'Accounts', 'Direct grants', 'Suggested roles', 'Cost with all applied', 'Seconds'], rows);
}
