import type { Catalog } from '@/lib/identity/access/catalog';
import type { DefinedObject } from '@/lib/identity/accounts/inspect-dependents';
import type { Account } from '@/lib/identity/accounts/settings';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import type { FirewallEvent } from '@/lib/firewall/profiles/event';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';

export interface SchemaObjects {
  /** The operator can see every object, so one that is not listed is really gone. */
  complete: boolean;
  databases: string[];
  /** A view or routine has its body here only if it runs with its caller's rights, and the operator may read it. */
  tables: { database: string; table: string; isView: boolean; invoker: boolean; body: string | null }[];
  /** A table with a column grant has all its columns here, and any other table its first. */
  columns: { database: string; table: string; column: string }[];
  routines: {
    database: string;
    routine: string;
    type: 'PROCEDURE' | 'FUNCTION';
    invoker: boolean;
    body: string | null;
  }[];
  defined: DefinedObject[];
  /** MySQL runs this SQL for each client that signs in. */
  initConnect: string;
}

/** The whole server is read once, and shared by least privilege and the other findings. */
export interface Inventory extends PlanContext {
  /** The server's own accounts are left out. */
  accounts: Account[];
  catalog: Catalog;
  objects: SchemaObjects;
  firewallContext: FirewallContext | undefined;
  /** There may be a firewall, which the operator cannot read. */
  firewallHidden: boolean;
  /** Each active profile's cached rules are here under its key. */
  rules: Map<string, string[]>;
  /** The version changes whenever those rules do. */
  rulesVersion: string;
  /** These statements ran without a rule. The list is undefined if the operator cannot read the firewall's events. */
  unlearned: FirewallEvent[] | undefined;
  temporary: TemporaryAccess[];
  now: number;
}
