import { expect, test } from 'vitest';
import { named, onDatabase, planContext } from '@/e2e/support/planning';
import { Catalog } from '@/lib/identity/access/catalog';
import { roleGraph } from '@/lib/identity/roles/graph';
import { untouchedWriteNotices } from './untouched-writes';

function noticesFor(rules, tables) {
  const catalog = new Catalog({
    server: planContext().server,
    principals: [named('app@%')],
    grants: new Map([['app@%', ['INSERT', 'UPDATE', 'DELETE'].map((privilege) => onDatabase('shop%', privilege))]]),
    graph: roleGraph([], []),
  });
  return untouchedWriteNotices(['app@%'], rules, { catalog, tables, seesEveryTable: true });
}

const range = (length) => Array.from({ length }, (_, index) => index);

test('200 tables take a line for each combination of writes', () => {
  const tables = range(200).map((index) => ({ database: 'shop', table: `t${index}` }));
  const rules = range(50).flatMap((index) => [
    `INSERT INTO \`t${index}\` VALUES (...)`,
    ...(index < 48 ? [`UPDATE \`t${index}\` SET \`a\` = ?`] : []),
    ...(index < 47 ? [`DELETE FROM \`t${index}\``] : []),
  ]);
  expect(noticesFor(rules, tables)).toMatchObject([
    {
      text: expect.stringContaining('153 tables'),
      items: [
        'DELETE in shop, on 1 table: t47',
        'UPDATE, DELETE in shop, on 2 tables: t48 and t49',
        expect.stringMatching(
          /^INSERT, UPDATE, DELETE in shop, on 150 tables that no rule names: t100, .* and 110 more$/,
        ),
      ],
    },
  ]);
});

test('200 databases are summed up, and what the rules leave open is said', () => {
  const tables = range(200).map((index) => ({ database: `shop${index}`, table: 'orders' }));
  const [writes, unknown] = noticesFor(['INSERT INTO `orders` VALUES (...)', 'CALL `tidy` ( )'], tables);
  expect([writes.items.length, writes.items.at(-1)]).toEqual([21, expect.stringMatching(/^And 180 more tables in /)]);
  expect(unknown.text).toMatch(/without its database.*a procedure/);
});

test('tables whose names differ only in case stay apart', () => {
  const tables = ['Orders', 'orders'].map((table) => ({ database: 'shop', table }));
  const rules = ['REPLACE INTO `orders` VALUES (...)', 'UPDATE `orders` SET `a` = ?'];
  expect(noticesFor(rules, tables)[0].items).toEqual([expect.stringMatching(/: Orders$/)]);
});
