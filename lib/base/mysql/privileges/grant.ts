import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { compareText } from '@/lib/base/util/words';
import type { Level } from './levels';

export type RoutineType = 'PROCEDURE' | 'FUNCTION' | 'LIBRARY';

/** At the database level, `database` is the name as MySQL stores it, which may be a pattern. */
export type Scope =
  | { level: 'global' }
  | { level: 'database'; database: string }
  /** A restriction is a partial revoke, which is an exception to a global privilege. */
  | { level: 'restriction'; database: string }
  | { level: 'table'; database: string; table: string }
  | { level: 'column'; database: string; table: string; column: string }
  | { level: 'routine'; database: string; type: RoutineType; routine: string }
  | { level: 'proxy'; user: string; host: string };

/** A grant is one privilege at one scope. The static grant option counts as a privilege of its own, GRANT OPTION. */
export interface Grant {
  scope: Scope;
  privilege: string;
  /** Only dynamic privileges and PROXY have this flag. */
  grantable?: boolean;
}

export const GLOBAL: Scope = { level: 'global' };

const LEVEL_ORDER: Level[] = ['global', 'restriction', 'database', 'table', 'column', 'routine', 'proxy'];

/** The keys sort from wide to narrow. MySQL ignores the case of column and routine names. */
export function scopeKey(scope: Scope): string {
  const rank = LEVEL_ORDER.indexOf(scope.level);
  switch (scope.level) {
    case 'global':
      return `${rank}`;
    case 'database':
    case 'restriction':
      return `${rank}\0${scope.database}`;
    case 'table':
      return `${rank}\0${scope.database}\0${scope.table}`;
    case 'column':
      return `${rank}\0${scope.database}\0${scope.table}\0${scope.column.toLowerCase()}`;
    case 'routine':
      return `${rank}\0${scope.database}\0${scope.routine.toLowerCase()}\0${scope.type}`;
    case 'proxy':
      return `${rank}\0${accountKey(scope)}`;
  }
}

/** Returns a column's table, and any other scope unchanged. */
export function tableOf(scope: Scope): Scope {
  return scope.level === 'column' ? { level: 'table', database: scope.database, table: scope.table } : scope;
}

/** MySQL grants at these levels only on something that exists. */
export function isOnObject({ level }: Scope): boolean {
  return level === 'table' || level === 'column' || level === 'routine';
}

export function grantKey({ scope, privilege }: Grant): string {
  return `${scopeKey(scope)}\0\0${privilege}`;
}

export function compareGrants(left: Grant, right: Grant): number {
  return compareText(grantKey(left), grantKey(right));
}

export function scopeLabel(scope: Scope): string {
  switch (scope.level) {
    case 'global':
      return '*.*';
    case 'database':
    case 'restriction':
      return `${scope.database}.*`;
    case 'table':
      return `${scope.database}.${scope.table}`;
    case 'column':
      return `${scope.database}.${scope.table}.${scope.column}`;
    case 'routine':
      return `${scope.type.toLowerCase()} ${scope.database}.${scope.routine}`;
    case 'proxy':
      return accountLabel(scope);
  }
}

export function grantLabel({ scope, privilege, grantable }: Grant): string {
  const text = `${privilege} on ${scopeLabel(scope)}`;
  if (scope.level === 'restriction') return `no ${text}`;
  return grantable ? `${text}, grantable` : text;
}
