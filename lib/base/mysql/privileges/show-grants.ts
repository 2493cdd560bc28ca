import type { AccountName } from '@/lib/base/mysql/names/account';
import { depthChange, significantTokens, unquote, type Token } from '@/lib/base/mysql/sql/tokens';
import { firstOf, itemAt, lastOf } from '@/lib/base/util/lists';
import { GLOBAL, type Grant, type RoutineType, type Scope } from './grant';
import { GRANT_OPTION, hasOwnGrantOption, PRIVILEGES_AT } from './levels';

export interface ShownGrants {
  grants: Grant[];
  /** These roles are held WITH ADMIN OPTION. */
  adminRoles: AccountName[];
}

function splitAtCommas(tokens: Token[]): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += depthChange(token.text);
    if (token.text === ',' && depth === 0) items.push([]);
    else lastOf(items).push(token);
  }
  return items;
}

const toName = (tokens: Token[]): AccountName => ({ user: unquote(firstOf(tokens)), host: unquote(itemAt(tokens, 2)) });

function toScope(tokens: Token[], revoked: boolean): Scope {
  if (tokens[1]?.text === '@') return { level: 'proxy', ...toName(tokens) };
  const [database, , object] = tokens.slice(-3) as [Token, Token, Token];
  if (database.text === '*') return GLOBAL;
  if (object.text === '*') return { level: revoked ? 'restriction' : 'database', database: unquote(database) };
  return tokens.length === 4
    ? {
        level: 'routine',
        database: unquote(database),
        type: firstOf(tokens).text as RoutineType,
        routine: unquote(object),
      }
    : { level: 'table', database: unquote(database), table: unquote(object) };
}

function toGrants(item: Token[], scope: Scope, withOption: boolean): Grant[] {
  const privilege = item
    .filter(({ kind }) => kind === 'word')
    .map(({ text }) => text)
    .join(' ');
  const columns = item.filter(({ kind }) => kind === 'name').map(unquote);
  if (privilege === 'USAGE') return [];
  // A partial revoke of the grant option is printed without its name.
  if (privilege === '') return [{ scope, privilege: GRANT_OPTION }];
  if (privilege === 'ALL PRIVILEGES') return PRIVILEGES_AT[scope.level].map((each) => ({ scope, privilege: each }));
  if (scope.level === 'table' && columns.length > 0) {
    return columns.map((column) => ({ scope: { ...scope, level: 'column', column }, privilege }));
  }
  return [hasOwnGrantOption(privilege) && withOption ? { scope, privilege, grantable: true } : { scope, privilege }];
}

/** Reads the lines of SHOW GRANTS, the only place that shows a session's rights with its active roles counted. */
export function parseShowGrants(lines: string[]): ShownGrants {
  const shown: ShownGrants = { grants: [], adminRoles: [] };
  for (const line of lines) {
    const tokens = significantTokens(line);
    const position = (words: string[], after = 0): number =>
      tokens.findIndex(({ kind, text }, index) => index > after && kind === 'word' && words.includes(text));
    const on = position(['ON']);
    // The search starts after ON, because a cloud's own privileges can hold these words too, as LOAD FROM S3 does.
    const to = position(['TO', 'FROM'], on);
    const withOption = tokens.at(-1)?.text === 'OPTION';
    if (on < 0) {
      if (withOption) shown.adminRoles.push(...splitAtCommas(tokens.slice(1, to)).map(toName));
      continue;
    }
    const scope = toScope(tokens.slice(on + 1, to), firstOf(tokens).text === 'REVOKE');
    const grants = splitAtCommas(tokens.slice(1, on)).flatMap((item) => toGrants(item, scope, withOption));
    shown.grants.push(...grants);
    if (withOption && !grants.some(({ grantable }) => grantable)) shown.grants.push({ scope, privilege: GRANT_OPTION });
  }
  return shown;
}
