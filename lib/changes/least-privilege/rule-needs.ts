import { analyseRule, tableLabel, type StatementKind } from '@/lib/firewall/rules/analysis';
import { inBrief } from '@/lib/firewall/rules/format';
import { storedFingerprint } from '@/lib/firewall/rules/length';
import { nameOf, type TableUse } from '@/lib/firewall/rules/tables';
import { grantKey, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { TABLE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { significantTokens, type Token } from '@/lib/base/mysql/sql/tokens';
import { makeNotice, type Notice } from '@/lib/base/plan/plan';
import { firstOf, groupBy, itemAt, uniqueBy } from '@/lib/base/util/lists';
import type { SchemaObjects } from './inventory';

/** Statements that take no privilege on any database. */
const NEEDS_NOTHING =
  /^(BEGIN|START TRANSACTION|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|XA|UNLOCK|USE|DO|SET (?!ROLE|DEFAULT)|SHOW (GLOBAL |SESSION )?(WARNINGS|ERRORS|VARIABLES|STATUS|COLLATION|CHARSET|CHARACTER SET|SCHEMAS|ENGINES|STORAGE ENGINES|PLUGINS))/;
/** These, like information_schema, show only the tables on which the account has some privilege. */
const LISTS_TABLES = /^SHOW (EXTENDED )?(FULL )?(TABLES|TABLE STATUS)\b/;

const NAME = '`[^`]*`|\\w+';
const DESCRIBES_TABLE = new RegExp(
  `^(?:SHOW (?:EXTENDED )?(?:FULL )?(?:FIELDS|INDEX|INDEXES|KEYS) (?:FROM|IN)|SHOW CREATE TABLE|DESC|EXPLAIN) ` +
    `(?:(?<qualifier>${NAME}) \\. )?(?<table>${NAME})(?: (?:FROM|IN) (?<database>${NAME}))?(?: LIKE \\?| WHERE .*)?$`,
);

export interface RuleNeeds {
  grants: Grant[];
  /** What the rules leave open, and how the proposal allows for it. */
  notices: Notice[];
  /** What cannot be allowed for: with any of these, nothing is proposed. */
  unknowns: string[];
}

const isInformationSchema = ({ database }: TableUse): boolean => database?.toLowerCase() === 'information_schema';

function isUnderstood(rule: string, kind: StatementKind): boolean {
  if (storedFingerprint(rule)) return false;
  if (kind === 'other') return NEEDS_NOTHING.test(rule) || LISTS_TABLES.test(rule) || rule.startsWith('CALL ');
  if (kind === 'ddl')
    return /^(TRUNCATE|(ALTER|DROP) TABLE|(CREATE|DROP) INDEX)/.test(rule) && !/ (RENAME|REFERENCES) /.test(rule);
  return kind !== 'account';
}

/** The table of SHOW COLUMNS, SHOW INDEX, SHOW CREATE TABLE or DESCRIBE. With SELECT on it, they show all of it. */
function describedTable(rule: string): TableUse | undefined {
  const found = DESCRIBES_TABLE.exec(rule)?.groups;
  if (!found || / SELECT /.test(rule)) return undefined;
  const name = (text: string | undefined): string | undefined => text && nameOf(firstOf(significantTokens(text)));
  return { database: name(found.database ?? found.qualifier), table: name(found.table) ?? '', operation: 'read' };
}

function privilegesFor({ operation }: TableUse, rule: string): string[] {
  // A locking read takes any one of the three, and the account keeps only those that it has.
  const locking = / FOR UPDATE/.test(rule) ? ['UPDATE'] : [];
  switch (operation) {
    case 'read':
      return ['SELECT', ...locking];
    case 'insert':
      return [
        'INSERT',
        ...(/ ON DUPLICATE KEY /.test(rule) ? ['UPDATE', 'SELECT'] : []),
        ...(/^REPLACE| REPLACE INTO/.test(rule) ? ['DELETE'] : []),
      ];
    case 'update':
      return ['UPDATE', 'SELECT'];
    case 'delete':
      return ['DELETE', ...(/ WHERE | ORDER BY | JOIN | USING /.test(rule) ? ['SELECT'] : [])];
    case 'ddl':
      return rule.startsWith('TRUNCATE') ? ['DROP'] : TABLE_PRIVILEGES;
  }
}

/** Names that are called, as in CALL p or f ( … ). Most are built-in functions, which match no routine. */
function calledNames(tokens: Token[]): { database?: string; name: string; type: string }[] {
  return tokens.flatMap((token, at) => {
    const qualified = tokens[at - 1]?.text === '.';
    const isCall = tokens[at - (qualified ? 3 : 1)]?.text === 'CALL' && tokens[at + 1]?.text !== '.';
    if (!isCall && (tokens[at + 1]?.text !== '(' || token.kind === 'symbol')) return [];
    return [
      {
        database: qualified ? nameOf(itemAt(tokens, at - 2)) : undefined,
        name: nameOf(token).toLowerCase(),
        type: isCall ? 'PROCEDURE' : 'FUNCTION',
      },
    ];
  });
}

/** The privileges that an allowlist's statements can need. Where a rule leaves a choice, every candidate counts. */
export function needsOf(rules: readonly string[], objects: SchemaObjects): RuleNeeds {
  const tables = groupBy(objects.tables, ({ table }) => table.toLowerCase());
  const routines = groupBy(objects.routines, ({ routine, type }) => `${type} ${routine.toLowerCase()}`);
  const within = (database: string | undefined) => (object: { database: string }) =>
    database === undefined || object.database.toLowerCase() === database.toLowerCase();
  const grants: Grant[] = [];
  const notices: Notice[] = [];
  const unknowns = new Set<string>();
  const need = (scope: Scope, privileges: string[]): number =>
    grants.push(...privileges.map((privilege) => ({ scope, privilege })));

  for (const rule of rules) {
    const analysis = analyseRule(rule);
    const described = describedTable(rule);
    const uses = described ? [described] : analysis.uses;
    if (LISTS_TABLES.test(rule) || uses.some(isInformationSchema))
      notices.push(
        makeNotice(
          'table-listings-narrowed',
          'It lists tables or columns, and will then see only those of the tables that it keeps.',
        ),
      );
    if (!described && !isUnderstood(rule, analysis.kind))
      unknowns.add(`It is not known what this needs: ${inBrief(rule)}`);
    for (const use of uses.filter((each) => !isInformationSchema(each))) {
      const candidates = (tables.get(use.table.toLowerCase()) ?? []).filter(within(use.database));
      if (candidates.length === 0)
        notices.push(
          makeNotice('rule-table-missing', `${tableLabel(use)} does not exist, so nothing is granted on it.`),
        );
      else if (use.database === undefined)
        notices.push(
          makeNotice(
            'rule-table-unqualified',
            'A table that is named without a database counts for every table of that name that the account can reach now.',
          ),
        );
      for (const { database, table, isView, invoker } of candidates) {
        if (invoker)
          unknowns.add(
            `The view ${database}.${table} runs with its caller’s rights, on tables that the rule does not show.`,
          );
        const showsDefinition = isView && rule.startsWith('SHOW CREATE') ? ['SHOW VIEW'] : [];
        need({ level: 'table', database, table }, [...privilegesFor(use, rule), ...showsDefinition]);
      }
    }
    for (const called of calledNames(significantTokens(rule))) {
      for (const { database, routine, type, invoker } of (routines.get(`${called.type} ${called.name}`) ?? []).filter(
        within(called.database),
      )) {
        if (invoker)
          unknowns.add(`${database}.${routine} runs with its caller’s rights, on tables that the rule does not show.`);
        need({ level: 'routine', database, routine, type }, ['EXECUTE']);
      }
    }
  }
  return {
    grants: uniqueBy(grants, grantKey),
    notices: uniqueBy(notices, ({ text }) => text),
    unknowns: [...unknowns],
  };
}
