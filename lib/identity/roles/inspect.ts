import { inArray, or, sql, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { defaultRoles, roleEdges, users } from '@/db/schema/mysql';
import { isIgnored, looksLikeRole } from '@/lib/identity/accounts/conditions';
import { among } from '@/lib/identity/accounts/inspect';
import { accountKey, isStorable, type AccountName } from '@/lib/base/mysql/names/account';
import { roleGraph, type RoleGraph } from './graph';

const isGranted = sql`(${users.host}, ${users.user}) IN (SELECT * FROM (SELECT DISTINCT FROM_HOST, FROM_USER FROM mysql.role_edges) AS granted)`;

async function readGraphWhere(
  db: Database,
  whereEdges: SQL | undefined,
  whereDefaults: SQL | undefined,
): Promise<RoleGraph> {
  const [edges, defaults, roles] = await Promise.all([
    db.orm.select().from(roleEdges).where(whereEdges),
    db.orm.select().from(defaultRoles).where(whereDefaults),
    db.orm
      .select({ user: users.user, host: users.host })
      .from(users)
      .where(sql`${isGranted} AND NOT ${isIgnored}`),
  ]);
  const pair = (row: (typeof defaults)[number]) => ({
    member: { user: row.user, host: row.host },
    role: { user: row.roleUser, host: row.roleHost },
  });
  // MySQL skips a row that names a role which is gone.
  const present = new Set(roles.map(accountKey));
  const memberships = edges.map((row) => Object.assign(pair(row), { admin: row.admin }));
  const gone = new Set(memberships.map(({ role }) => accountKey(role)).filter((key) => !present.has(key)));
  const isPresent = ({ role }: { role: AccountName }): boolean => gone.size === 0 || !gone.has(accountKey(role));
  return roleGraph(memberships.filter(isPresent), defaults.map(pair).filter(isPresent));
}

/** Reads the whole graph, or at least the roles that `members` hold directly. */
export function readRoleGraph(db: Database, members?: readonly AccountName[]): Promise<RoleGraph> {
  return readGraphWhere(db, among(roleEdges, members), among(defaultRoles, members));
}

/** Reads at least all that accounts with these user names inherit, or the whole graph if any of them has members. */
export async function readRoleGraphAround(
  db: Database,
  userNames: string[],
  mandatory: AccountName[],
): Promise<RoleGraph> {
  const [held] = await db.orm
    .select({ user: roleEdges.user })
    .from(roleEdges)
    .where(inArray(roleEdges.roleUser, userNames))
    .limit(1);
  if (held) return readRoleGraph(db);
  const heldByRole = sql`${roleEdges.user} IN (SELECT DISTINCT inner_edges.FROM_USER FROM mysql.role_edges AS inner_edges)`;
  return readGraphWhere(
    db,
    or(inArray(roleEdges.user, [...userNames, ...mandatory.filter(isStorable).map(({ user }) => user)]), heldByRole),
    inArray(defaultRoles.user, userNames),
  );
}

/** An account counts as a role if it looks as CREATE ROLE leaves it. */
export function readRoleNames(db: Database): Promise<AccountName[]> {
  return db.orm.select({ user: users.user, host: users.host }).from(users).where(looksLikeRole);
}
