// Reading the findings takes seconds on a large server. So a sample reads only what the High ones rest on, and the
// findings themselves when that has changed. A new kind of High finding must be covered here.

import { Failure } from '@/db/failure';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { readAcceptances } from '@/lib/changes/acceptance/inspect';
import { allGateways, describeStoring } from '@/lib/firewall/profiles/backend';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { readGrantsVersion } from '@/lib/identity/access/grant-cache';
import { readCatalog } from '@/lib/identity/access/inspect';
import { readConnections } from '@/lib/identity/accounts/inspect-dependents';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { readPastEnds } from '@/lib/identity/temporary/inspect-end-times';
import { withFlaws } from '@/lib/identity/temporary/inspect-health';
import { readOldRuns } from '@/lib/identity/temporary/inspect-old-events';
import { readOutlivedEnds } from '@/lib/identity/temporary/inspect-outlived';
import type { Watched } from '@/lib/state/watch/store';
import { hasStopped } from '@/lib/state/watch/watcher';
import { readWatchers } from '@/lib/state/watch/watchers';
import { version } from '@/package.json';
import { idOf } from './message';

/** These statements, and a restart, can change the grants in MySQL's memory and leave the tables as they were. */
const LOADING_STATEMENTS =
  'flush grant revoke revoke_all create_user alter_user rename_user drop_user create_role drop_role'.split(' ');

async function readAccountsBasis(context: Context): Promise<unknown> {
  const { db } = context;
  // Two watchers may reach one server in different ways.
  const server = { ...context.server, name: '', location: '', encrypted: true, hasPublicCertificate: true };
  const grants = await readGrantsVersion({ ...context, server });
  if (!grants) throw new Failure('denied', 'This account cannot read the grant tables.');
  const statements = await readGlobalStatus(
    db,
    LOADING_STATEMENTS.map((name) => `Com_${name}`),
  );
  const startedAt = await selectValues<number>(
    db,
    sql`SELECT UNIX_TIMESTAMP() - VARIABLE_VALUE FROM performance_schema.global_status WHERE VARIABLE_NAME = 'Uptime'`,
  );
  return [grants, statements, startedAt, await readAcceptances(db)];
}

async function readFirewallBasis(context: Context): Promise<unknown> {
  const { status, value } = await inspectFirewallContext(context);
  if (!value) return status;
  const { firewall, profiles } = value;
  const members = new Set(profiles.flatMap((profile) => (profile.mode === 'PROTECTING' ? profile.members : [])));
  // Apart from its grants and profiles, only a connection around the gateway defeats an account's protection.
  const connected = new Set(members.size > 0 ? (await readConnections(context.db)).map(({ user }) => user) : []);
  const inUse = [...members].filter((member) => connected.has(accountFromKey(member).user));
  const protections = await readProtections(context, firewall, profiles, inUse);
  return [
    profiles,
    [firewall.unenforced, firewall.unknown, firewall.missingRoutines],
    allGateways(firewall).map((gateway) => [gateway.id, gateway.state, !!describeStoring(gateway)]),
    protections.filter(({ level }) => level === 'defeated').map(({ account }) => account),
  ];
}

async function readTemporaryBasis(context: Context): Promise<unknown> {
  const { db } = context;
  const temporary = await withFlaws(context, await readTemporaryAccess(db));
  const formerHolders = (await readPastEnds(db)).value?.map(({ account }) => account) ?? [];
  const outlived =
    formerHolders.length > 0 ? await readOutlivedEnds(context, await readCatalog(context, formerHolders)) : [];
  return [
    temporary.flatMap(({ id, account, flaw }) => (flaw ? [[id, account]] : [])),
    outlived.map(({ end, connection }) => [end.id, connection.id]),
    await readOldRuns(db),
  ];
}

/** While this digest stays the same, so does the set of open High findings. */
export async function readFindingsBasis({ context, store }: Watched): Promise<string> {
  const stoppedReplicas = (await readWatchers(store)).filter((watcher) => watcher.isReplica && hasStopped(watcher));
  return idOf(
    version,
    await readAccountsBasis(context),
    await readFirewallBasis(context),
    await readTemporaryBasis(context),
    stoppedReplicas.map(({ serverId, lastSampleAt }) => [serverId, lastSampleAt]),
  );
}
