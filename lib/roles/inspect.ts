import type { Database } from '@/db/database';
import { defaultRoles, roleEdges, users } from '@/db/schema/mysql';
import { among, looksLikeRole } from '@/lib/accounts/inspect';
import type { AccountName } from '@/lib/names/account';
import { type RoleGraph, roleGraph } from './graph';

/** The whole graph, or at least the roles held directly by `members`. */
export async function readRoleGraph(db: Database, members?: readonly AccountName[]): Promise<RoleGraph> {
  const [edges, defaults] = await Promise.all([
    db.selectMany(db.orm.select().from(roleEdges).where(among(roleEdges, members))),
    db.selectMany(db.orm.select().from(defaultRoles).where(among(defaultRoles, members))),
  ]);
  const pair = (row: (typeof defaults)[number]) => ({
    member: { user: row.user, host: row.host },
    role: { user: row.roleUser, host: row.roleHost },
  });
  return roleGraph(
    edges.map((row) => Object.assign(pair(row), { admin: row.admin })),
    defaults.map(pair),
  );
}

/** Whatever looks as CREATE ROLE leaves it. */
export function readRoleNames(db: Database): Promise<AccountName[]> {
  return db.orm.select({ user: users.user, host: users.host }).from(users).where(looksLikeRole);
}
