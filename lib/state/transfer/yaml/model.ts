import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { AccountState } from '@/lib/state/reconcile/state';

export type PasswordSource = { env: string } | { file: string };

/** At the global level, the privilege may be ALL, which only a server can spell out. */
export interface WrittenGrant extends Grant {
  /** The database name is MySQL's own spelling, wildcards and all. Otherwise it is the plain name of one database. */
  isPattern?: boolean;
}

/** An entry is an account or role as the file has it. What it leaves open is settled against each server. */
export interface Entry extends Pick<AccountState, 'user' | 'host' | 'mapping' | 'settings' | 'roles' | 'defaultRoles'> {
  line: number;
  isRole: boolean;
  /** The file says `locked: false`, and does not just leave the key out. */
  unlocks: boolean;
  plugin?: string;
  password?: PasswordSource | 'none';
  grants: WrittenGrant[];
}

export interface AccountsFile {
  manages: string[];
  entries: Entry[];
  absent: AccountName[];
}

export function sourceLabel(source: PasswordSource): string {
  return 'env' in source ? `the variable ${source.env}` : `the file ${source.file}`;
}

/** Only * is a wildcard, and case counts, as it does in MySQL's user names. */
export function matchesName(pattern: string, user: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return user === first;
  if (!user.startsWith(first)) return false;
  let from = first.length;
  for (const part of rest) {
    const at = user.indexOf(part, from);
    if (at < 0) return false;
    from = at + part.length;
  }
  return user.slice(from).endsWith(last);
}
