import type { Database } from '@/db/database';
import { Failure, toFailure, unlessDenied } from '@/db/failure';
import { FIREWALL_SCHEMA, SCHEMA_VERSION } from '@/db/firewall/names';
import { firewallCounters } from '@/db/schema/firewall';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, sql } from '@/lib/base/mysql/sql/sql';
import { DENIED, found, MISSING, type Lookup } from '@/lib/base/util/lookup';
import { builtInBackend, enterpriseBackend, withEnforcement, type Backend, type Firewall } from './backend';
import { readGateways } from './inspect-gateways';
import { readMissingRoutines } from './inspect-routines';
import { countCachedRules } from './inspect-tallies';

export const NO_SUCH_OBJECT = [1049, 1109, 1146];

export interface BuiltInSettings {
  schemaVersion: number;
  enabled: boolean;
  trace: boolean;
}

export async function readBuiltInSettings(db: Database): Promise<BuiltInSettings | undefined> {
  try {
    // The query selects *, because version 1 has no column SCHEMA_VERSION.
    const [row] = await selectRows<{ VERSION: number; SCHEMA_VERSION?: number; ENABLED: number; TRACE: number }>(
      db,
      sql`SELECT * FROM ${identifier(FIREWALL_SCHEMA, 'firewall_settings')}`,
    );
    if (row && row.VERSION > SCHEMA_VERSION) {
      throw new Failure(
        'invalid',
        `The built-in firewall here is version ${row.VERSION}, newer than this Portcullis knows. Upgrade Portcullis.`,
      );
    }
    return row && { schemaVersion: row.SCHEMA_VERSION ?? 1, enabled: !!row.ENABLED, trace: !!row.TRACE };
  } catch (error) {
    if (NO_SUCH_OBJECT.includes(toFailure(error).errno ?? 0)) return undefined;
    throw error;
  }
}

/** A plugin that was installed before MySQL 8.0.23 has no tables for groups until someone adds them. */
async function withInstalledKinds(db: Database, backend: Backend): Promise<Backend> {
  if (backend.kind !== 'plugin') return backend;
  try {
    await db.query(sql`SELECT 1 FROM ${identifier(backend.schema, 'firewall_groups')} LIMIT 0`.text);
  } catch (error) {
    const { kind, errno } = toFailure(error);
    if (NO_SUCH_OBJECT.includes(errno ?? 0)) return { ...backend, profileKinds: ['account'] };
    if (kind !== 'denied') throw error;
  }
  return backend;
}

/** MySQL refuses an operator without rights on the schema the same way, whether it exists or not. */
export async function detectFirewall(context: Context): Promise<Lookup<Firewall>> {
  const { db, variables, server } = context;
  const ofServer = { maxDigestLength: Number(variables.max_digest_length), isServerReadOnly: server.readOnly !== 'no' };
  const complete = (firewall: Firewall): Lookup<Firewall> => found(withEnforcement(firewall));
  const enterprise = enterpriseBackend(variables);
  if (enterprise?.variables) {
    const backend = await withInstalledKinds(db, enterprise);
    const { enabled, trace, reloadInterval } = enterprise.variables;
    const interval = variables[reloadInterval];
    return complete({
      backend,
      ...ofServer,
      gateways: [],
      silentGateways: [],
      otherGateways: [],
      missingRoutines: [],
      enabled: variables[enabled] === 'ON',
      trace: variables[trace] === 'ON',
      reloadInterval: interval === undefined ? undefined : Number(interval),
    });
  }
  try {
    const settings = await readBuiltInSettings(db);
    if (!settings) return MISSING;
    return complete({
      backend: builtInBackend(FIREWALL_SCHEMA, settings.schemaVersion),
      needsUpgrade: settings.schemaVersion < SCHEMA_VERSION,
      ...ofServer,
      ...(await readGateways(context, settings.schemaVersion)),
      missingRoutines: await readMissingRoutines(context, settings.schemaVersion),
      enabled: settings.enabled,
      trace: settings.trace,
    });
  } catch (error) {
    if (toFailure(error).kind === 'denied') return DENIED;
    throw error;
  }
}

export async function isFirewallVisible({ db, variables }: Context): Promise<boolean> {
  return !!(enterpriseBackend(variables) ?? (await unlessDenied(readBuiltInSettings(db))));
}

export async function requireFirewall(context: Context): Promise<Firewall> {
  const { status, value: firewall } = await detectFirewall(context);
  if (firewall) return firewall;
  if (status === 'denied')
    throw new Failure('denied', 'The built-in firewall needs the role portcullis_firewall_admin.');
  throw new Failure('invalid', 'This server has no firewall.');
}

export interface Counters {
  granted: number;
  denied: number;
  suspicious: number;
  cached: number;
}

/** The plugin capitalises these names and the component does not. */
export function countersFrom(rows: { name: string; value: string | number }[]): Counters {
  const value = (name: string): number =>
    Number(rows.find((row) => new RegExp(`^(firewall_(access_)?)?${name}$`, 'i').test(row.name))?.value ?? 0);
  return {
    granted: value('granted'),
    denied: value('denied'),
    suspicious: value('suspicious'),
    cached: value('cached_entries'),
  };
}

export async function readCounters(context: Context, backend: Backend): Promise<Counters> {
  const { db } = context;
  if (backend.kind !== 'built-in') {
    const rows = await selectRows<{ Variable_name: string; Value: string }>(
      db,
      sql`SHOW GLOBAL STATUS LIKE 'firewall%'`,
    );
    return countersFrom(rows.map((row) => ({ name: row.Variable_name, value: row.Value })));
  }
  const cached = await countCachedRules(context, backend);
  return { ...countersFrom(await db.orm.select().from(firewallCounters)), cached };
}
