import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Handover } from '@/lib/base/plan/plan';

export interface StoredObject {
  kind: 'view' | 'event' | 'trigger' | 'procedure' | 'function';
  database: string;
  name: string;
  definer: AccountName;
  security: 'DEFINER' | 'INVOKER';
  characterSet: string;
  collation: string;
  /** A view keeps no sql_mode, and no collation of its database. */
  sqlMode: string | null;
  databaseCollation: string | null;
  presentDatabaseCollation: string;
  /** This is read only for the names in it. It may hold secrets, so no plan shows it. Null means that it is hidden. */
  body: string | null;
  /** This is a trigger's table. */
  table: string;
  /** This is a routine's comment. */
  comment: string;
  /** This is an event's PRESERVE or NOT PRESERVE. */
  onCompletion: string;
  isUpdatable: boolean;
  /** A function is neither DETERMINISTIC, NO SQL nor READS SQL DATA. */
  isUnsafeToLog: boolean;
}

/** An object is to get the definer `to`. */
export interface Move {
  object: StoredObject;
  to: AccountName;
}

type ObjectName = Pick<Handover, 'kind' | 'database' | 'name'>;

export const objectKey = ({ kind, database, name }: ObjectName): string => `${kind}\0${database}\0${name}`;
export const storedLabel = ({ kind, database, name }: ObjectName): string => `${kind} ${database}.${name}`;
export const isRoutine = ({ kind }: ObjectName): boolean => kind === 'procedure' || kind === 'function';

export function hasEarlierCollation({ databaseCollation, presentDatabaseCollation }: StoredObject): boolean {
  return !!databaseCollation && databaseCollation !== presentDatabaseCollation;
}
