import type { Account, ListedAccount } from '@/lib/identity/accounts/settings';

export const NATIVE_PLUGIN = 'mysql_native_password';
export const PLUGINS_TO_LEAVE = [NATIVE_PLUGIN, 'sha256_password'];

export interface OldAccount extends Account {
  /** MySQL maps its clients to another account, which it does only for the old plugins. */
  isProxy: boolean;
  /** This compares a password with the account's hashes. It is absent if they cannot be compared. */
  check?(password: string): 'present' | 'secondary' | 'wrong';
}

/** These are all the accounts of one user name. */
export interface UserAccounts {
  user: string;
  old: OldAccount[];
  others: Account[];
  /** The hosts have different passwords, or salted hashes that do not tell. */
  hashesDiffer: boolean;
}

/** These open connections of one user from one client host use neither TLS nor a socket. */
export interface PlainClient {
  user: string;
  host: string;
  connections: number;
}

export interface Clients {
  plain: PlainClient[];
  /** These users have a connection open, of any kind. */
  connected: string[];
  /** This says why it is not known how any client connects. */
  whyUnknown?: string;
}

/** A row goes to the browser, so it holds nothing of a hash. */
export interface WorklistRow {
  user: string;
  accounts: ListedAccount[];
  otherHosts: string[];
  hashesDiffer: boolean;
  /** This says why the operator cannot switch this user. */
  unavailable?: string;
}

export interface Worklist {
  rows: WorklistRow[];
  clients: Clients;
}

/** A role, an account without a password and one that was restored without it have nothing to type. */
export function hasPasswordToKeep({ hasPassword, needsPassword }: ListedAccount): boolean {
  return hasPassword && !needsPassword;
}
