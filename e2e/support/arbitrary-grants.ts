import fc from 'fast-check';
import { GLOBAL, grantKey } from '@/lib/base/mysql/privileges/grant';
import { uniqueBy } from '@/lib/base/util/lists';
import { isUnusualRun } from './unusual-server';

/** The objects that the random grants name. */
export const GRANT_OBJECTS = `
  CREATE DATABASE shop_eu; CREATE DATABASE \`www.a-b\`;
  CREATE TABLE shop_eu.t (a INT, b INT); CREATE TABLE \`www.a-b\`.\`x\`\` TO y\` (a INT, \`b, c\` INT);
  CREATE PROCEDURE shop_eu.p () DO 1; CREATE FUNCTION shop_eu.p () RETURNS INT DETERMINISTIC RETURN 1`;

const at = (scopes, privileges) => scopes.flatMap((scope) => privileges.map((privilege) => ({ scope, privilege })));
const databases = (level, names) => names.map((database) => ({ level, database }));
const tables = [
  { level: 'table', database: 'shop_eu', table: 't' },
  { level: 'table', database: 'www.a-b', table: 'x` TO y' },
];
const columns = [
  { ...tables[0], level: 'column', column: 'a' },
  { ...tables[0], level: 'column', column: 'b' },
  { ...tables[1], level: 'column', column: 'b, c' },
];
const routines = ['PROCEDURE', 'FUNCTION'].map((type) => ({
  level: 'routine',
  database: 'shop_eu',
  type,
  routine: 'p',
}));
const COMMON = ['SELECT', 'UPDATE', 'CREATE VIEW', 'GRANT OPTION'];
const OWN_OPTION = [
  ...at([GLOBAL], ['BACKUP_ADMIN', 'XA_RECOVER_ADMIN']),
  ...at([{ level: 'proxy', user: 'front', host: '%' }], ['PROXY']),
];
// With partial_revokes ON, as in the unusual run, MySQL has no patterns.
const PATTERNS = isUnusualRun() ? [] : ['shop\\_eu', 'shop%'];
const PLAIN = [
  ...at([GLOBAL], [...COMMON, 'PROCESS', 'EXECUTE']),
  ...at(databases('database', ['shop_eu', ...PATTERNS, 'www.a-b']), COMMON),
  ...at(tables, COMMON),
  ...at(columns, ['SELECT', 'UPDATE']),
  ...at(routines, ['EXECUTE', 'ALTER ROUTINE', 'GRANT OPTION']),
];
const RESTRICTIONS = at(databases('restriction', ['shop_eu', 'www.a-b']), COMMON);

/** Any state that MySQL can hold, at every level. */
export function anyGrants(partialRevokes) {
  const parts = fc.tuple(
    fc.subarray(PLAIN),
    fc.subarray([...OWN_OPTION, ...OWN_OPTION.map((grant) => ({ ...grant, grantable: true }))]),
    fc.subarray(partialRevokes ? RESTRICTIONS : []),
  );
  return parts.map(([plain, ownOption, restrictions]) => {
    const held = (scope, privilege) => plain.some((grant) => grantKey(grant) === grantKey({ scope, privilege }));
    const possible = restrictions.filter(
      ({ scope, privilege }) => held(GLOBAL, privilege) && !held({ ...scope, level: 'database' }, privilege),
    );
    return [...plain, ...uniqueBy(ownOption, grantKey), ...possible];
  });
}
