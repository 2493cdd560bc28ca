import { expect, test } from 'vitest';
import { globally, named, onDatabase, sqlOf } from '@/e2e/support/planning';
import { grantSteps } from './grant-steps';

const table = { level: 'table', database: 'shop', table: 't' };
const onTable = { scope: table, privilege: 'SELECT' };
const onColumn = { scope: { ...table, level: 'column', column: 'a' }, privilege: 'SELECT' };
const partialRevoke = { scope: { level: 'restriction', database: 'hr' }, privilege: 'SELECT' };
const proxy = { scope: { level: 'proxy', user: 'p', host: '%' }, privilege: 'PROXY', grantable: true };

test.each([
  ['nothing for no difference', [onTable], [onTable], []],
  [
    'a grant before a revoke',
    [onDatabase('shop', 'INSERT')],
    [onDatabase('shop', 'SELECT')],
    ['GRANT SELECT ON `shop`.*', 'REVOKE INSERT ON `shop`.*'],
  ],
  [
    'the column grant that a table’s revoke takes along',
    [onTable, onColumn],
    [onColumn],
    ['REVOKE SELECT ON `shop`.`t`', 'GRANT SELECT (`a`) ON `shop`.`t`'],
  ],
  [
    'a partial revoke right after its grant',
    [],
    [globally('SELECT'), partialRevoke],
    ['GRANT SELECT ON *.*', 'REVOKE SELECT ON `hr`.*'],
  ],
  [
    'taking back the grant option that comes with PROXY',
    [],
    [proxy],
    ["GRANT PROXY ON 'p'@'%' WITH GRANT OPTION", 'REVOKE GRANT OPTION ON *.*'],
  ],
])('plans %s', (_, from, to, statements) => {
  expect(sqlOf(grantSteps(named('app@%'), from, to)).map((text) => text.replace(/ (TO|FROM) 'app'@'%'/, ''))).toEqual(
    statements,
  );
});
