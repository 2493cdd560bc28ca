// MySQL cannot confirm every rule by preparing it. This says which, why, and how much to keep for each.

import { DATABASE_PRIVILEGES, GRANT_OPTION, TABLE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { words } from '@/lib/firewall/rules/keywords';
import { storedFingerprint } from '@/lib/firewall/rules/length';
import { describedTable, type ReadRule } from './rule-needs';

export interface Doubt {
  reason: string;
  /** These are kept on every table that a word of the rule could name, besides what its verbs suggest. */
  onNamed?: string[];
  /** These are kept wherever the account holds them now. */
  asGranted?: string[];
}

export const EVERY_PRIVILEGE = [...DATABASE_PRIVILEGES, GRANT_OPTION];
/** A query, a change of rows and a stored function need no others. */
export const DATA_PRIVILEGES = [
  'SELECT',
  'INSERT',
  'UPDATE',
  'DELETE',
  'EXECUTE',
  'LOCK TABLES',
  'CREATE TEMPORARY TABLES',
];

/** MySQL checks the privileges of these statements when it prepares them. */
const CHECKED_VERBS = words('SELECT TABLE VALUES INSERT REPLACE UPDATE DELETE CALL DO SET');
const NEEDS_NO_OBJECT = new RegExp(
  '^(BEGIN|START TRANSACTION|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|XA|UNLOCK|USE|KILL|DEALLOCATE|DROP PREPARE|HELP|SIGNAL|GET|' +
    'SHOW (GLOBAL |SESSION |LOCAL |FULL |STORAGE )?(WARNINGS|ERRORS|COUNT|VARIABLES|STATUS|COLLATION|CHARSET|CHARACTER SET|' +
    'SCHEMAS|CREATE SCHEMA|ENGINES?|PLUGINS|PRIVILEGES|PROCESSLIST|PROFILES?|MASTER|BINARY|SLAVE|REPLICAS?|GRANTS$))\\b',
);
export const LISTS_TABLES = /^SHOW (EXTENDED )?(FULL )?(TABLES|TABLE STATUS)\b/;
const AT_RUN_TIME = 'MySQL checks its privileges only when it runs';

/** Each of these kinds needs privileges only on the tables that it names. */
const ON_NAMED_TABLES: [RegExp, string[]][] = [
  [/^TRUNCATE /, ['DROP']],
  [/^LOCK TABLES? |^FLUSH .*TABLES? /, ['LOCK TABLES']],
  [/^(ANALYZE|OPTIMIZE|REPAIR) /, ['INSERT']],
  [/^(CHECK|CHECKSUM|HANDLER|LOAD DATA|LOAD XML) /, []],
  [/^SHOW CREATE (TABLE|VIEW) /, ['SHOW VIEW']],
];
const CHANGES_TABLE = /^((CREATE|ALTER|DROP|RENAME) TABLES?|(CREATE( \w+)?|DROP) INDEX) /;

/** MySQL shows these objects only to an account that has such a privilege on them. */
const SHOWN_WITH: [RegExp, string[]][] = [
  [/^(routines|parameters)$|^SHOW (PROCEDURE|FUNCTION) STATUS/, ['EXECUTE', 'ALTER ROUTINE']],
  [/^triggers$|^SHOW ((FULL )?TRIGGERS|CREATE TRIGGER)/, ['TRIGGER']],
  [/^events$|^SHOW (EVENTS|CREATE EVENT)/, ['EVENT']],
  [/^view/, ['SHOW VIEW']],
];

const privilegesToSee = (subjects: string[]): string[] =>
  SHOWN_WITH.flatMap(([pattern, privileges]) => (subjects.some((each) => pattern.test(each)) ? privileges : []));

/** Returns whether a rule touches no table and no routine, so that narrowing cannot affect it. */
export function needsNoObject({ rule, tokens, verb }: ReadRule): boolean {
  if (storedFingerprint(rule) || tokens.some(({ text }) => text === 'SELECT' || text === 'TABLE')) return false;
  if (verb !== 'SET') return NEEDS_NO_OBJECT.test(rule);
  return !/^SET (ROLE|DEFAULT|PASSWORD)\b/.test(rule) && !tokens.some(({ text }) => text === '(');
}

/** Returns the names of the temporary tables that these rules create. */
export function temporaryTables(rules: ReadRule[]): Set<string> {
  const creating = rules.filter(({ rule }) => rule.startsWith('CREATE TEMPORARY TABLE '));
  return new Set(creating.flatMap(({ needs }) => needs[0]?.reference?.table.toLowerCase() ?? []));
}

function doubtOfKind(read: ReadRule, judgesPrepared: boolean): Doubt | undefined {
  const { rule, verb, needs } = read;
  if (verb === 'PREPARE' || verb === 'EXECUTE')
    return judgesPrepared
      ? { reason: 'Its SQL is a value, which the gateway allows only by a rule of its own' }
      : { reason: 'Its SQL is a value', asGranted: EVERY_PRIVILEGE };
  if (/^SET (ROLE|DEFAULT)\b/.test(rule)) return { reason: 'It changes the active roles', asGranted: EVERY_PRIVILEGE };
  if (CHECKED_VERBS.has(verb)) return undefined;
  const onNamed = ON_NAMED_TABLES.find(([pattern]) => pattern.test(rule))?.[1];
  if (onNamed) return { reason: AT_RUN_TIME, onNamed };
  if (describedTable(read) || LISTS_TABLES.test(rule)) return undefined;
  if (verb === 'EXPLAIN' || verb === 'DESC')
    return needs.some(({ candidates }) => candidates.some(({ kind }) => kind === 'view'))
      ? { reason: 'It explains a view, which takes SELECT on the tables beneath', asGranted: ['SELECT', 'SHOW VIEW'] }
      : { reason: 'It explains another statement', onNamed: ['SHOW VIEW'] };
  if (/^(CREATE|DROP) TEMPORARY /.test(rule))
    return { reason: 'It is about a temporary table', asGranted: ['CREATE TEMPORARY TABLES'] };
  if (CHANGES_TABLE.test(rule)) {
    const isNameNew = rule.includes('RENAME ') || needs.some(({ candidates }) => candidates.length === 0);
    return { reason: AT_RUN_TIME, [isNameNew ? 'asGranted' : 'onNamed']: TABLE_PRIVILEGES };
  }
  const toSee = privilegesToSee([rule]);
  return toSee.length > 0
    ? { reason: 'What it shows depends on the privileges', asGranted: toSee }
    : { reason: 'It is not known what this kind of statement needs', asGranted: EVERY_PRIVILEGE };
}

/** Returns why preparing the rule would prove too little, as far as its text shows. */
export function doubtAbout(read: ReadRule, temporary: Set<string>, judgesPrepared: boolean): Doubt | undefined {
  if (storedFingerprint(read.rule))
    return { reason: 'It is abbreviated', asGranted: CHECKED_VERBS.has(read.verb) ? DATA_PRIVILEGES : EVERY_PRIVILEGE };
  const isTemporary = ({ reference }: ReadRule['needs'][number]): boolean =>
    temporary.has(reference?.table.toLowerCase() ?? '');
  const lasting = read.needs.filter((need) => !isTemporary(need));
  const toSee = privilegesToSee(read.lookUps);
  const doubt = doubtOfKind({ ...read, needs: lasting }, judgesPrepared);
  if (toSee.length > 0)
    return {
      reason: 'What it shows depends on the privileges',
      ...doubt,
      asGranted: [...toSee, ...(doubt?.asGranted ?? [])],
    };
  return doubt ?? (lasting.length < read.needs.length ? { reason: 'It uses a temporary table' } : undefined);
}
