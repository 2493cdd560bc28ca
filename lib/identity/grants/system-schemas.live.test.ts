import { expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { name } from '@/e2e/support/test-mysql';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { DATABASE_PRIVILEGES, TABLE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { whyNeverGrantable } from './system-schemas';

const mysql = liveMysql();

test('a grant on performance_schema is refused in the preview exactly where MySQL refuses it', async () => {
  await mysql.sql('CREATE USER watcher');
  const database = 'performance_schema';
  const tables = await mysql.sql('SELECT TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA = ?', [
    database,
  ]);
  const grants = [
    ...DATABASE_PRIVILEGES.map((privilege) => ({ scope: { level: 'database', database }, privilege })),
    ...tables.flatMap((table) =>
      TABLE_PRIVILEGES.map((privilege) => ({ scope: { level: 'table', database, table: table.name }, privilege })),
    ),
  ];
  const wrong = [];
  for (const grant of grants) {
    const granting = mysql.sql(`GRANT ${grant.privilege} ON ${database}.${grant.scope.table ?? '*'} TO watcher`);
    const isTaken = await granting.then(
      () => true,
      () => false,
    );
    if (isTaken === !!whyNeverGrantable(grant)) wrong.push(`${grantLabel(grant)} is ${isTaken ? 'taken' : 'refused'}`);
  }
  expect(wrong).toEqual([]);
  const add = [{ scope: { level: 'database', database }, privilege: 'EXECUTE' }];
  expect(await mysql.problems({ kind: 'grant.change', account: name('watcher'), add })).toContain(
    'does not let anyone',
  );
});
