import { sql as expression } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { accountKey } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { holds } from '@/lib/base/mysql/server/operator';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { firstOf, groupBy } from '@/lib/base/util/lists';
import type { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { ADOPTION_MARKER } from '@/lib/identity/accounts/metadata';
import type { RenamedConnections } from '@/lib/identity/connections/connection';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { isReplicaConnection } from '@/lib/identity/impact/inspect-replication';
import { grantsToRevoke } from './marks';
import { adoptionMark, type Adoption, type Mark, type Moment } from './model';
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
  // One statement has one time, so the start comes out the same at every look. Connections is the last id given out.
  const status = await selectRows<Pick<Moment, 'at' | 'startedAt' | 'newestConnection'>>(
    db,
    sql`SELECT UNIX_TIMESTAMP() AS at, UNIX_TIMESTAMP() - uptime.VARIABLE_VALUE AS startedAt, ids.VARIABLE_VALUE + 0 AS newestConnection
      FROM performance_schema.global_status AS uptime, performance_schema.global_status AS ids
      WHERE uptime.VARIABLE_NAME = 'Uptime' AND ids.VARIABLE_NAME = 'Connections'`,
  );
  const connections = await readConnectionsOf(context, undefined, renamed);
  const counters = await readGlobalStatus(db, ['Com_grant_roles', 'Com_revoke_roles', 'Com_drop_role']);
  const roleGrants = Number(counters.Com_grant_roles);
  const roleRevokes = Number(counters.Com_revoke_roles) + Number(counters.Com_drop_role);
  return {
    now: { server: server.id, ...firstOf(status), roleGrants, roleRevokes },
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
