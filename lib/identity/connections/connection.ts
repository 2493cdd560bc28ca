import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Client } from '@/lib/identity/access/match';

/** A connection's current statement is left out, because it may hold values. */
export interface Connection {
  id: number;
  user: string;
  client: string;
  /** This is what MySQL matches the hosts of accounts against. */
  origin: Client;
  database: string | null;
  command: string;
  seconds: number;
  /** MySQL does not show which account a connection signed in as. It is one of these, or with none, one that is gone. */
  accounts: AccountName[];
  /** The connection may instead be any account's, and only be running a stored program that one of those defines. */
  mayBeCaller: boolean;
  /** The connection signed in before its account was renamed. */
  isFromBeforeRename?: boolean;
}

/** A connection keeps its user name through a rename. This has the account's present name, by the connection's label. */
export type RenamedConnections = ReadonlyMap<string, AccountName>;

export function hasNoAccount({ accounts, mayBeCaller }: Connection): boolean {
  return accounts.length === 0 && !mayBeCaller;
}

export function connectionLabel({ id, user, client }: Pick<Connection, 'id' | 'user' | 'client'>): string {
  return `#${id} ${user} from ${client}`;
}

/** Splits the connections into those that surely belong to these accounts, and those that may be another's. */
export function connectionsOf(
  connections: readonly Connection[],
  names: readonly AccountName[],
): { sure: Connection[]; unsure: Connection[] } {
  const keys = new Set(names.map(accountKey));
  const isAmong = (name: AccountName): boolean => keys.has(accountKey(name));
  const possible = connections.filter(({ accounts }) => accounts.some(isAmong));
  const isSure = ({ accounts, mayBeCaller }: Connection): boolean => !mayBeCaller && accounts.every(isAmong);
  return { sure: possible.filter(isSure), unsure: possible.filter((connection) => !isSure(connection)) };
}
