import { answerFor } from '@/lib/identity/access/answer';
import type { Catalog } from '@/lib/identity/access/catalog';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { analyseRule } from '@/lib/firewall/rules/analysis';
import { storedFingerprint } from '@/lib/firewall/rules/length';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { significantTokens } from '@/lib/base/mysql/sql/tokens';
import { makeNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { getOrCreate, groupBy } from '@/lib/base/util/lists';
import { compareText, count, listed } from '@/lib/base/util/words';

const WRITES = ['INSERT', 'UPDATE', 'DELETE'];
const MOST_LINES = 20;
const MOST_NAMED = 40;
const MOST_NAMED_ELSEWHERE = 5;

export interface TableName {
  database: string;
  table: string;
}

/** This is what the operator can see of the members' grants, and of the tables that they might reach. */
export interface WriteAccess {
  catalog: Catalog;
  tables: TableName[];
  seesEveryTable: boolean;
}

interface Untouched extends TableName {
  privileges: string[];
  /** A rule reads the table, or writes it in another way. */
  isInUse: boolean;
}

const keyOf = ({ database, table }: TableName): string => `${database}\0${table}`;

/** Gives a test of whether the member may write a table. A role that it has to activate counts, as does one column. */
function writerOf(catalog: Catalog, member: Principal): (name: TableName, privilege: string) => boolean {
  const onTables = groupBy(
    catalog
      .holdersFor(member)
      .flatMap((holder) => catalog.grantsOf(holder))
      .flatMap(({ scope, privilege }) => ('table' in scope ? [{ ...scope, privilege }] : [])),
    keyOf,
  );
  const onDatabases = new Map<string, boolean>();
  return (name, privilege) => {
    const { database } = name;
    const holds = (object: { database: string }): boolean =>
      answerFor(catalog, member, { ...object, privilege }).when !== 'never';
    return (
      getOrCreate(onDatabases, `${privilege} ${database}`, () => holds({ database })) ||
      !!onTables.get(keyOf(name))?.some((grant) => grant.privilege === privilege && holds(grant))
    );
  };
}

function writesOfInsert(rule: string): string[] {
  const words = significantTokens(rule).map(({ text }) => text);
  const has = (first: string, second: string): boolean =>
    words.some((word, at) => word === first && words[at + 1] === second);
  const replaces = words[0] === 'REPLACE' || has('REPLACE', 'INTO');
  return ['INSERT', ...(has('KEY', 'UPDATE') ? ['UPDATE'] : []), ...(replaces ? ['DELETE'] : [])];
}

/** Gives the ways in which the rules write each table. A table that they only read has none. */
function writesByTable(
  rules: string[],
  tables: TableName[],
): { written: Map<string, Set<string>>; isAmbiguous: boolean } {
  const byName = groupBy(tables, ({ table }) => table.toLowerCase());
  const written = new Map<string, Set<string>>();
  let isAmbiguous = false;
  for (const rule of rules) {
    for (const { database, table, operation } of analyseRule(rule).uses) {
      // A digest loses the case of a name that is also a keyword.
      const alike = (byName.get(table.toLowerCase()) ?? []).filter(
        (other) => database === undefined || other.database.toLowerCase() === database.toLowerCase(),
      );
      const exact = alike.filter((other) => other.table === table && (database ?? other.database) === other.database);
      const meant = exact.length > 0 ? exact : alike;
      const writes =
        operation === 'insert' ? writesOfInsert(rule) : WRITES.filter((each) => each === operation.toUpperCase());
      isAmbiguous ||= meant.length > 1 && writes.length > 0;
      for (const name of meant) {
        const known = getOrCreate(written, keyOf(name), () => new Set<string>());
        for (const privilege of writes) known.add(privilege);
      }
    }
  }
  return { written, isAmbiguous };
}

/** Tables share a line if they lack the same rules. Those that the application is known to use come first. */
function linesOf(untouched: Untouched[], databasesInUse: Set<string>): string[] {
  const rankOf = ({ isInUse, database }: Untouched): number => Number(!isInUse) + Number(!databasesInUse.has(database));
  const sorted = untouched.toSorted(
    (left, right) =>
      rankOf(left) - rankOf(right) ||
      compareText(left.database, right.database) ||
      left.privileges.length - right.privileges.length ||
      compareText(left.table, right.table),
  );
  const groups = [
    ...groupBy(sorted, ({ isInUse, database, privileges }) => `${isInUse} ${privileges} ${database}`).values(),
  ];
  const lines = groups.slice(0, MOST_LINES).map((group) => {
    const { database, privileges, isInUse } = group[0];
    const which = `${count(group.length, 'table')}${isInUse ? '' : ' that no rule names'}`;
    const most = databasesInUse.has(database) ? MOST_NAMED : MOST_NAMED_ELSEWHERE;
    const names = group.map(({ table }) => table);
    return `${privileges.join(', ')} in ${database}, on ${which}: ${listed(names, most)}`;
  });
  const rest = groups.slice(MOST_LINES).flat();
  if (rest.length === 0) return lines;
  const databases = [...new Set(rest.map(({ database }) => database))];
  return [...lines, `And ${count(rest.length, 'more table')} in ${listed(databases, 10)}`];
}

/** Names what the members may write and no rule does: either a path that was never recorded, or a needless grant. */
export function untouchedWriteNotices(members: string[], rules: string[], access: WriteAccess | undefined): Notice[] {
  if (members.length === 0) return [];
  if (!access)
    return [
      makeNotice(
        'untouched-writes-unknown',
        'It is not known what its members may write that no rule does: reading their grants needs SELECT on mysql.*.',
      ),
    ];
  const { catalog, seesEveryTable } = access;
  const writers = members
    .flatMap((key) => catalog.find(accountFromKey(key)) ?? [])
    .map((member) => writerOf(catalog, member));
  const writable = access.tables
    .map((name) => ({ ...name, privileges: WRITES.filter((each) => writers.some((may) => may(name, each))) }))
    .filter(({ privileges }) => privileges.length > 0);
  const { written, isAmbiguous } = writesByTable(rules, writable);
  const untouched = writable.flatMap((name): Untouched[] => {
    const writes = written.get(keyOf(name));
    const privileges = name.privileges.filter((privilege) => !writes?.has(privilege));
    return privileges.length > 0 ? [{ ...name, privileges, isInUse: !!writes }] : [];
  });
  const databasesInUse = new Set(writable.filter((name) => written.has(keyOf(name))).map(({ database }) => database));

  const text = `Its members may write ${count(untouched.length, 'table')} in ways that no rule does. If the application does so, that path was never recorded and will be blocked. If not, the grant may be needless.`;
  const doubts = [
    !seesEveryTable && 'Without SELECT on *.*, you may not see every table.',
    isAmbiguous && 'A rule that names a table without its database was counted for each table of that name.',
    rules.some((rule) => rule.startsWith('CALL ') || storedFingerprint(rule)) &&
      'What a procedure or an abbreviated rule writes cannot be read from the rule.',
  ].filter((doubt) => doubt !== false);
  // A recording adds rules, and an application tables, while the preview is open.
  return [
    ...(untouched.length > 0
      ? [makeNotice('untouched-writes', text, { items: linesOf(untouched, databasesInUse) })]
      : []),
    ...noticeIf(
      doubts.length > 0,
      'untouched-writes-unknown',
      `What its members may write that no rule does is not fully known. ${doubts.join(' ')}`,
    ),
  ].map((notice) => ({ ...notice, volatile: true }));
}
