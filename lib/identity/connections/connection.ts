import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';

/** A connection's current statement is left out, because it may hold values. */
export interface Connection {
  id: number;
  user: string;
  client: string;
  database: string | null;
  command: string;
  seconds: number;
  /** MySQL does not show which account a connection signed in as. It is one of these. */
  accounts: AccountName[];
  /** The connection may instead be any account's, and only be running a stored program that one of those defines. */
  mayBeCaller: boolean;
}

export function connectionLabel({ id, user, client }: Connection): string {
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
