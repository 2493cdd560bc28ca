import { tableLabel } from '@/lib/firewall/rules/analysis';
import { nameOf } from '@/lib/firewall/rules/tables';
import { significantTokens } from '@/lib/base/mysql/sql/tokens';
import { listed } from '@/lib/base/util/words';
import type { ReviewedRule } from './review';

const wordIn = (words: string): RegExp => new RegExp(`(^|_)(${words})(_|$)`);
const ACCOUNT_TABLE = /^(user|account|member|login)$|(^|_)(users|accounts|members|logins)$/;
const MEMBERSHIP_TABLE = wordIn(
  '(user|account|member)s?_(group|team|role)s?|(group|team|role|org|organi[sz]ation)s?_(user|account|member)s?|memberships?',
);
const RIGHTS_TABLE = wordIn(
  'admins?|auth|oauth2?|credentials?|passwords?|secrets?|tokens?|sessions?|(api|public|ssh)_?keys?|two_factor|roles?|permissions?|privileges?|grants?|acls?|access',
);
const SECRETS = 'passw(or)?d|pwd|salt|secret|(api|private)_?key|otp';
const SECRET_COLUMN = wordIn(`${SECRETS}|token`);
const POWERFUL_COLUMN = wordIn(`${SECRETS}|admin|superuser|staff|permissions?|privileges?`);
/** A queue's lock is a token too, and a picture can have a role. */
const VAGUE = 'token|roles?|scopes?';
const VAGUE_COLUMN = wordIn(VAGUE);
const SIGN_IN_COLUMN = new RegExp(
  `(^|(^|_)(access|api|o?auth[a-z]*|bearer|confirm[a-z]*|invit[a-z]*|login|refresh|remember|reset|session|unlock|verif[a-z]*)_)(${VAGUE})(_|$)`,
);
const PERSON = wordIn('uid|(user|account|member|person|customer|employee|client)s?|people');
/** These columns of an account decide who can sign in to it, and as what. */
const STANDING_COLUMN =
  /(^|_)(e?mail(_address)?|phone|login|user_?name|status|state|type|level|rank|root|groups?(_id)?|active|enabled|disabled|locked|blocked|banned|verified)$/;
const BOOKKEEPING_COLUMN = /(^|_)(last|num|updated|modified|touched|accessed)(_|$)|count$/;

export interface Reason {
  label: string;
  text: string;
  weight: number;
}

const snakeCase = (name: string): string => name.replace(/([a-z])([A-Z])/g, '$1_$2').toLowerCase();
const isLike =
  (pattern: RegExp) =>
  (name: string): boolean =>
    pattern.test(snakeCase(name));
const isGuarded = (table: string): boolean =>
  [ACCOUNT_TABLE, MEMBERSHIP_TABLE, RIGHTS_TABLE].some((pattern) => isLike(pattern)(table));

/** Most updates of an account are to its profile or its counters, and many of a session only to its times. */
function isWeightyUpdate(table: string, assigned: string[]): boolean {
  const columns = assigned.filter((name) => !isLike(BOOKKEEPING_COLUMN)(name));
  const holdsRights = isLike(RIGHTS_TABLE)(table) || isLike(MEMBERSHIP_TABLE)(table);
  return holdsRights ? columns.length > 0 : columns.some(isLike(STANDING_COLUMN));
}

/** Tells tables of credentials and rights by their names, and by those of their columns. */
export function contentReasons({ rule, kind, uses }: ReviewedRule): Reason[] {
  const tokens = significantTokens(rule);
  const whereAt = tokens.findIndex(({ text }) => text === 'WHERE');
  const tables = new Set(uses.map(({ table }) => table));
  const columnsLike = (pattern: RegExp, start?: number, end?: number): string[] => {
    const names = tokens
      .slice(start, end)
      .filter((token) => token.kind === 'name' || token.text === 'PASSWORD' || token.text === 'ROLE');
    return [...new Set(names.map(nameOf))].filter((name) => !tables.has(name) && pattern.test(snakeCase(name)));
  };
  const guarded = uses.filter(({ table }) => isGuarded(table));
  const beforeWhere = whereAt < 0 ? undefined : whereAt;
  const assigned = tokens
    .slice(0, beforeWhere)
    .filter((_, at) => tokens[at + 1]?.text === '=')
    .map(nameOf);
  const changed = guarded.filter(
    ({ table, operation }) => operation !== 'read' && (kind !== 'update' || isWeightyUpdate(table, assigned)),
  );
  const writes = kind === 'insert' || kind === 'update';
  const written = writes ? columnsLike(/./, 0, beforeWhere) : [];
  const isAboutPeople = guarded.length > 0 || [...tables].some(isLike(PERSON)) || columnsLike(PERSON).length > 0;
  const powerful = written.filter(isLike(POWERFUL_COLUMN));
  const set = [...powerful, ...written.filter(isLike(isAboutPeople ? VAGUE_COLUMN : SIGN_IN_COLUMN))];
  const grants = writes && changed.some(({ table }) => isLike(MEMBERSHIP_TABLE)(table));
  const secrets = kind === 'read' ? columnsLike(SECRET_COLUMN) : [];
  const readsWholeRows = tokens.some(
    ({ text }, at) => text === '*' && ['SELECT', '.'].includes(tokens[at - 1]?.text ?? ''),
  );
  const exposes = kind === 'read' && (secrets.length > 0 || (guarded.length > 0 && readsWholeRows));
  const nestedAt = tokens.findIndex(({ text }, at) => text === 'SELECT' && at > 0);
  const nestedSecrets = nestedAt > 0 && tables.size > 1 ? columnsLike(SECRET_COLUMN, nestedAt) : [];

  const reasons: Reason[] = [];
  const add = (label: string, weight: number, text: string): number => reasons.push({ label, weight, text });
  const addGuarded = (weight: number, text: string): number => add('Credentials or rights', weight, text);
  if (nestedSecrets.length > 0)
    addGuarded(8, `Reaches ${listed(nestedSecrets)} from a query on another table, as an injection would.`);
  else if (set.length > 0) addGuarded(powerful.length > 0 ? 6 : 5, `Sets ${listed([...new Set(set)])}.`);
  else if (changed.length > 0)
    addGuarded(
      grants ? 5 : 3,
      `Changes ${listed([...new Set(changed.map(tableLabel))])}, whose name suggests accounts or rights.`,
    );
  else if (exposes && whereAt < 0)
    addGuarded(5, `Reads ${listed(secrets) || 'whole rows of accounts or rights'} without a WHERE.`);
  else if (secrets.length > 0) addGuarded(1, `Reads ${listed(secrets)}.`);

  if (kind === 'delete') add('Deletes', 2, 'Whoever chooses its values chooses which rows go.');
  else if (writes) add('Writes', 1, 'Whoever chooses its values chooses what is stored.');
  return reasons;
}
