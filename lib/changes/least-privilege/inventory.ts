import type { Catalog } from '@/lib/identity/access/catalog';
import type { DefinedObject } from '@/lib/identity/accounts/inspect-dependents';
import type { Account } from '@/lib/identity/accounts/settings';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import type { FirewallEvent } from '@/lib/firewall/profiles/event';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';

/** The server's tables, columns and routines, as far as grants and rules can name them. */
export interface SchemaObjects {
  /** The operator sees them all, so that one not listed is really gone. */
  complete: boolean;
  databases: string[];
  tables: { database: string; table: string; isView: boolean; invoker: boolean }[];
  /** Only those of tables with a column grant. */
  columns: { database: string; table: string; column: string }[];
  routines: { database: string; routine: string; type: 'PROCEDURE' | 'FUNCTION'; invoker: boolean }[];
  defined: DefinedObject[];
}

/** A whole server, read once for least privilege and the other findings. */
export interface Inventory extends PlanContext {
  /** Without the server's own. */
  accounts: Account[];
  catalog: Catalog;
  objects: SchemaObjects;
  firewallContext: FirewallContext | undefined;
  /** There may be a firewall, which the operator cannot read. */
  firewallHidden: boolean;
  /** Cached rules by profile key, for the active profiles. */
  rules: Map<string, string[]>;
  /** Changes whenever those rules do. */
  rulesVersion: string;
  /** Statements that ran without a rule. Undefined when the operator cannot read the firewall's events. */
  unlearned: FirewallEvent[] | undefined;
  temporary: TemporaryAccess[];
  now: number;
}
