import { setTimeout as sleep } from 'node:timers/promises';
import { name, TestMysql } from '@/e2e/support/test-mysql';
import { printTable } from './measure';

const ACCOUNTS = Array.from({ length: 1000 }, (_, index) => name(`holder${index}`));
const SWEEPING = `SELECT COUNT(*) FROM information_schema.PROCESSLIST
  WHERE USER = 'portcullis_sweeper' AND INFO REGEXP '^(REVOKE|ALTER USER|KILL|UPDATE|SET connections)'`;

async function endTogether(mysql, areConnected) {
  const assignments = ACCOUNTS.map((member) => ({ member, role: name('reader'), granted: true, active: true }));
  await mysql.apply({ kind: 'role.assign', assignments, until: Math.floor(Date.now() / 1000) + 3600 });
  if (areConnected) for (const { user } of ACCOUNTS) await mysql.connect(user, '');
  const id = await mysql.value('SELECT id FROM portcullis_temporary.end_times WHERE due_at IS NOT NULL LIMIT 1');
  const endsNow = JSON.stringify({ [`portcullis_ends_${id}`]: { until: Math.floor(Date.now() / 1000) } });
  await mysql.sql(`ALTER USER ${ACCOUNTS.map(({ user }) => user)} ATTRIBUTE ?`, [endsNow]);
  await mysql.sql('UPDATE portcullis_temporary.end_times SET due_at = UTC_TIMESTAMP() WHERE due_at IS NOT NULL');
  const started = performance.now();
  let threads = 0;
  while (await mysql.value('SELECT COUNT(*) FROM portcullis_temporary.end_times WHERE due_at IS NOT NULL')) {
    threads = Math.max(threads, await mysql.value(SWEEPING));
    await sleep(100);
  }
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const left = await mysql.value(
    `SELECT (SELECT COUNT(*) FROM mysql.role_edges) + (SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE USER LIKE 'holder%')`,
  );
  return [areConnected ? 'Each has a connection' : 'None is connected', seconds, threads, left];
}

export async function benchTemporary() {
  const mysql = await Object.assign(new TestMysql(), { isDurable: true }).start(['--max-connections=1100']);
  try {
    await mysql.sql(`CREATE DATABASE shop; CREATE ROLE reader; GRANT SELECT ON shop.* TO reader;
      CREATE USER ${ACCOUNTS.map(({ user }) => user)}`);
    printTable(
      ['A role ends for 1,000 accounts at once', 'Seconds', 'Most threads at work', 'Roles and connections left'],
      [await endTogether(mysql, false), await endTogether(mysql, true)],
    );
  } finally {
    await mysql.stop();
  }
}
