import type { AccountName } from '@/lib/base/mysql/names/account';
import { grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';

/** Each kind of row takes its own statement to remove. */
export type RowKind = 'role' | 'default-role' | 'column' | 'empty-database' | 'capitals';

/** A leftover is all that upgrades and direct edits have left in the grant tables under one name. */
export interface Leftover extends AccountName {
  hasAccount: boolean;
  /** Only a name without an account has leftover grants. */
  grants: Grant[];
  rows: { kind: RowKind; text: string }[];
}

export function describeLeftover({ grants, rows }: Leftover): string[] {
  return [...grants.map(grantLabel), ...rows.map(({ text }) => text)];
}

export function effectOf({ user, host, hasAccount, grants, rows }: Leftover): string {
  if (hasAccount) {
    return rows.some(({ kind }) => kind === 'capitals')
      ? 'MySQL applies a name with capitals as lower case here, but REVOKE cannot find its row.'
      : 'MySQL ignores these rows, but a later grant could bring them back.';
  }
  const from = ['%', ''].includes(host) ? '' : ` from ${host}`;
  const levels = new Set<string>(grants.map(({ scope }) => scope.level));
  if (user === '' && levels.has('database'))
    return `Every account that connects${from} with no role active has its database privileges.`;
  if (user !== '' && ['database', 'table', 'column', 'routine'].some((level) => levels.has(level)))
    return `Any other account named ${user} that connects${from} with no role active has these privileges, and this name cannot be created.`;
  return 'It gives nothing now, but an account created under this name could inherit it.';
}
