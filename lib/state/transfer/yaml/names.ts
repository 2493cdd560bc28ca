// The two directions of each name's spelling are kept side by side.

import { accountLabel, parseAccount, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { RoutineType, Scope } from '@/lib/base/mysql/privileges/grant';
import { unescapePattern } from '@/lib/base/util/like';

export interface Place {
  scope: Scope;
  isPattern?: boolean;
}

export function writeName(name: AccountName, isRole = false): string {
  const inQuotes = (part: string): string => `'${part.replaceAll("'", "''")}'`;
  const plain = [...(isRole && name.user ? [name.user] : []), ...(name.host ? [accountLabel(name)] : [])];
  return plain.find((text) => sameAccount(parseAccount(text), name)) ?? `${inQuotes(name.user)}@${inQuotes(name.host)}`;
}

const PART = '(`(?:[^`]|``)+`|[^.`]+)';
const PLACE = new RegExp(`^(?:(procedure|function|library|pattern) +)?${PART}\\.${PART}(?:\\.${PART})?$`, 'i');

const bare = (part: string): string => (part.startsWith('`') ? part.slice(1, -1).replaceAll('``', '`') : part);
const ticked = (name: string): string => (/[.`\s*]/.test(name) ? `\`${name.replaceAll('`', '``')}\`` : name);

export const hasPercentWildcard = (spelling: string): boolean => spelling.replace(/\\[^]/g, '').includes('%');

export function readPlace(text: string): Place | undefined {
  if (text === '*.*') return { scope: { level: 'global' } };
  const proxied = /^proxy +([^]+)$/i.exec(text)?.[1];
  if (proxied) return { scope: { level: 'proxy', ...parseAccount(proxied) } };
  const [, word = '', first, second, third] = PLACE.exec(text) ?? [];
  if (!first || !second) return undefined;
  const kind = word.toUpperCase();
  const database = bare(first);
  const isWhole = second === '*' && !third;
  // A * is no wildcard in a name, and a grant on app_* would quietly give nothing.
  if ([first, isWhole ? '' : second, third ?? ''].some((part) => !part.startsWith('`') && part.includes('*')))
    return undefined;
  if (isWhole) {
    if (kind && kind !== 'PATTERN') return undefined;
    const isPattern = !!kind || hasPercentWildcard(database);
    return { scope: { level: 'database', database: isPattern ? database : unescapePattern(database) }, isPattern };
  }
  if (kind === 'PATTERN' || (kind && third)) return undefined;
  if (kind) return { scope: { level: 'routine', database, type: kind as RoutineType, routine: bare(second) } };
  const table = { database, table: bare(second) };
  return { scope: third ? { level: 'column', ...table, column: bare(third) } : { level: 'table', ...table } };
}

export function writePlace({ scope, isPattern }: Place): string {
  switch (scope.level) {
    case 'global':
      return '*.*';
    case 'database':
    case 'restriction':
      if (!isPattern) return `${ticked(scope.database.replace(/[\\%]/g, '\\$&'))}.*`;
      return `${hasPercentWildcard(scope.database) ? '' : 'pattern '}${ticked(scope.database)}.*`;
    case 'table':
      return [scope.database, scope.table].map(ticked).join('.');
    case 'column':
      return [scope.database, scope.table, scope.column].map(ticked).join('.');
    case 'routine':
      return `${scope.type.toLowerCase()} ${ticked(scope.database)}.${ticked(scope.routine)}`;
    case 'proxy':
      return `proxy ${writeName(scope)}`;
  }
}
