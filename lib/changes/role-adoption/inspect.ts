import { sql as expression } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { accountKey } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { readServerTime, type Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { holds } from '@/lib/base/mysql/server/operator';
import { groupBy } from '@/lib/base/util/lists';
import type { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { ADOPTION_MARKER } from '@/lib/identity/accounts/metadata';
import type { RenamedConnections } from '@/lib/identity/connections/connection';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { isReplicaConnection } from '@/lib/identity/impact/inspect-replication';
import { grantsToRevoke } from './marks';
import { adoptionMark, type Adoption, type Mark } from './model';
import type { Look } from './older-connections';

/** The list is empty when the operator may not read mysql.user. */
export async function readMarks(db: Database): Promise<Mark[]> {
  const metadata = expression<string | null>`CAST(JSON_EXTRACT(${users.attributes}, '$.metadata') AS CHAR)`;
  const rows = await unlessDenied(
    db.orm
      .select({ user: users.user, host: users.host, metadata })
      .from(users)
      .where(expression`LOCATE(${`"${ADOPTION_MARKER}`}, ${users.attributes}) > 0`)
      .orderBy(users.user, users.host),
  );
  return (rows ?? []).flatMap(({ metadata: json, ...account }) =>
    Object.entries((JSON.parse(json ?? 'null') as object | null) ?? {}).flatMap(([key, value]) => {
      const { data } = adoptionMark.safeParse(value);
      return data && key.startsWith(ADOPTION_MARKER) ? [{ ...data, account }] : [];
    }),
  );
}

export async function lookAtConnections(context: Context, renamed?: RenamedConnections): Promise<Look> {
  const { db, server, operator, variables } = context;
  // The time is read on both sides of the status, so that a doubt about a restart counts as none.
  const before = await readServerTime(db);
  // Connections is the id that MySQL gave out last.
  const status = await readGlobalStatus(db, ['Uptime', 'Connections']);
  const at = await readServerTime(db);
  const connections = await readConnectionsOf(context, undefined, renamed);
  return {
    now: { server: server.id, at, newestConnection: Number(status.Connections) },
    startedAt: before - Number(status.Uptime),
    seesAll: holds(operator, 'PROCESS'),
    hasReplicas: connections.some(isReplicaConnection) || !!variables.group_replication_group_name,
    connections,
  };
}

export interface Waiting extends Mark {
  grants: Grant[];
}

/** Reads the accounts that have their role, and still hold the direct grants that it replaces. */
export async function readWaiting(context: Context, known?: Catalog): Promise<Waiting[]> {
  const marks = await readMarks(context.db);
  if (marks.length === 0) return [];
  const names = marks.map(({ account }) => account);
  const catalog = known ?? (await readCatalog(context, names));
  return marks
    .map((mark) => ({ ...mark, grants: grantsToRevoke(catalog, mark) }))
    .filter(({ grants }) => grants.length > 0);
}

/** Gives all that is waiting as one intent, which revokes what is safe to revoke when it runs. */
export async function readWaitingIntent(
  context: Context,
): Promise<{ kind: 'role.adopt'; adoptions: Adoption[] } | undefined> {
  const alike = groupBy(await readWaiting(context), ({ role, grants }) =>
    JSON.stringify([accountKey(role), grants.map(grantKey).sort()]),
  );
  const adoptions = [...alike.values()].map((group) => ({
    role: group[0].role,
    members: group.map(({ account }) => account),
    grants: group[0].grants,
  }));
  return adoptions.length > 0 ? { kind: 'role.adopt', adoptions } : undefined;
}
