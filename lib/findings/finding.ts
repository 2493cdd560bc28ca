import type { Catalog } from '@/lib/access/catalog';
import type { DefinedObject } from '@/lib/accounts/inspect-dependents';
import type { AccountName } from '@/lib/accounts/name';
import type { Account } from '@/lib/accounts/settings';
import type { Intent } from '@/lib/changes/intents';
import type { Scene } from '@/lib/firewall/plan';
import type { ProfileRef } from '@/lib/firewall/profile';
import type { Situation } from '@/lib/server/facts';

/** Every kind of finding, most urgent first. */
export const FINDING_KINDS = {
  'no-password': { severity: 'high', title: 'Accounts with no password' },
  anonymous: { severity: 'high', title: 'Anonymous accounts' },
  defeated: { severity: 'high', title: 'PROTECTING, but not protected' },
  'open-and-powerful': { severity: 'high', title: 'Powerful accounts open to any host' },
  'missing-definer': { severity: 'medium', title: 'Objects whose definer is gone' },
  'least-privilege': { severity: 'medium', title: 'Granted more than its allowlist uses' },
  recording: { severity: 'medium', title: 'Profiles left RECORDING' },
  expiring: { severity: 'medium', title: 'Passwords about to expire' },
  'deprecated-plugin': { severity: 'medium', title: 'Deprecated authentication plugins' },
  shadowed: { severity: 'medium', title: 'Accounts shadowed by another' },
  'hidden-grant': { severity: 'medium', title: 'Grants that do not work as written' },
  'second-password': { severity: 'low', title: 'Second passwords still working' },
  'inactive-role': { severity: 'low', title: 'Roles granted but inactive' },
  'gone-object': { severity: 'low', title: 'Grants on something that is gone' },
  'unused-role': { severity: 'low', title: 'Roles without members' },
} as const;

export type FindingKind = keyof typeof FINDING_KINDS;

export interface Finding {
  kind: FindingKind;
  subject: AccountName | ProfileRef;
  reason: string;
  /** A fix without an intent needs a host from the operator first. */
  fix?: { label: string; intent?: Intent };
}

/** The server's tables, columns and routines, as far as grants and rules can name them. */
export interface Objects {
  /** The operator sees them all, so that one not listed is really gone. */
  complete: boolean;
  databases: string[];
  tables: { database: string; table: string; invoker: boolean }[];
  /** Only those of tables with a column grant. */
  columns: { database: string; table: string; column: string }[];
  routines: { database: string; routine: string; type: 'PROCEDURE' | 'FUNCTION'; invoker: boolean }[];
  defined: DefinedObject[];
}

/** All that findings are drawn from. */
export interface Survey extends Situation {
  /** Without the server's own. */
  accounts: Account[];
  catalog: Catalog;
  objects: Objects;
  scene: Scene | undefined;
  /** Cached rules by profile key, for the active profiles. */
  rules: Map<string, string[]>;
  now: number;
}
