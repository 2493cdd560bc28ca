import { and, asc, desc, eq, sql, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { userAttributes } from '@/db/schema/information-schema';
import { users } from '@/db/schema/mysql';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { contains } from '@/lib/base/util/contains';
import { firstOf, pageWithin } from '@/lib/base/util/lists';
import { barred, hasEndTime, hasNoHash, isExpired, isSystem, looksLikeRole, usesPassword } from './conditions';
import { readAccounts } from './inspect';
import type { AccountQuery } from './model';
import type { Account } from './settings';

export const PAGE_SIZE = 50;

export interface AccountPage {
  /** The rows are only names if the operator may not read mysql.user. */
  rows: (Account | AccountName)[];
  detailed: boolean;
  total: number;
  /** The `show` filter leaves out this many matches. */
  hidden: number;
  page: number;
  pageSize: number;
}

/** A watcher knows this of the accounts. */
interface Use {
  unused?: readonly AccountName[];
  /** With this, the list is sorted by when each was last seen. */
  seenAt?: (name: AccountName) => number | null;
}

const SHOWN: Record<AccountQuery['show'], SQL> = {
  accounts: sql`NOT ${isSystem} AND NOT ${looksLikeRole}`,
  roles: sql`(${looksLikeRole} OR (${users.host}, ${users.user}) IN (SELECT FROM_HOST, FROM_USER FROM mysql.role_edges))`,
  system: isSystem,
  all: sql`TRUE`,
};
const STATES: Record<AccountQuery['state'], SQL | undefined> = {
  '': undefined,
  active: sql`${barred} IS NULL`,
  barred: sql`${barred} IS NOT NULL`,
  locked: eq(users.locked, true),
  expired: isExpired,
  'no-password': and(hasNoHash, usesPassword),
  temporary: hasEndTime,
  // mysql.user does not say which accounts are unused, so the caller gives them.
  unused: undefined,
};
const SORTS = {
  user: users.user,
  host: users.host,
  plugin: users.plugin,
  changed: users.passwordChangedAt,
  // mysql.user does not say when an account was seen, so the caller does, and names only break ties.
  seen: users.user,
};

function matching({ q, state, plugin }: AccountQuery): SQL | undefined {
  const comment = sql`JSON_UNQUOTE(JSON_EXTRACT(${users.attributes}, '$.metadata.comment'))`;
  const name = sql`CONCAT(${users.user}, '@', ${users.host})`;
  return and(
    q.trim() ? sql`(${contains(name, q.trim())} OR ${contains(comment, q.trim())})` : undefined,
    STATES[state],
    plugin ? eq(users.plugin, plugin) : undefined,
  );
}

function ordering({ sort, order }: AccountQuery): SQL[] {
  return [...new Set([SORTS[sort], users.user, users.host])].map((column) => (order === 'asc' ? asc : desc)(column));
}

async function inDetail(db: Database, names: AccountName[]): Promise<Account[]> {
  const accounts = await readAccounts(db, names);
  return names.flatMap((name) => accounts.get(accountKey(name)) ?? []);
}

function selectMatches(db: Database, query: AccountQuery) {
  return db.orm
    .select({ user: users.user, host: users.host, shown: sql<number>`${SHOWN[query.show]}` })
    .from(users)
    .where(matching(query))
    .orderBy(...ordering(query));
}

async function pageOf(
  db: Database,
  matches: (AccountName & { shown: number })[],
  wanted: number,
): Promise<AccountPage> {
  const names = matches.filter(({ shown }) => shown);
  const page = pageWithin(wanted, names.length, PAGE_SIZE);
  const rows = await inDetail(db, names.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE));
  return {
    rows,
    detailed: true,
    total: names.length,
    hidden: matches.length - names.length,
    page,
    pageSize: PAGE_SIZE,
  };
}

/** Most searches have few matches, and then need one scan of mysql.user where paging takes two. */
async function listFewMatches(db: Database, query: AccountQuery): Promise<AccountPage | undefined> {
  const matches = await selectMatches(db, query).limit(PAGE_SIZE + 1);
  return matches.length > PAGE_SIZE ? undefined : pageOf(db, matches, 1);
}

async function listByUse(db: Database, query: AccountQuery, { unused = [], seenAt }: Use): Promise<AccountPage> {
  const keys = new Set(unused.map(accountKey));
  const matches = (await selectMatches(db, query)).filter(
    (name) => query.state !== 'unused' || keys.has(accountKey(name)),
  );
  if (seenAt) {
    const times = new Map(matches.map((name) => [name, seenAt(name) ?? 0]));
    const direction = query.order === 'asc' ? 1 : -1;
    matches.sort((left, right) => direction * ((times.get(left) ?? 0) - (times.get(right) ?? 0)));
  }
  return pageOf(db, matches, query.page);
}

async function listInDetail(db: Database, query: AccountQuery): Promise<AccountPage> {
  const few = query.q.trim() && (await listFewMatches(db, query));
  if (few) return few;
  const counts = await db.orm
    .select({ all: sql<number>`COUNT(*)`, shown: sql<number>`COUNT(IF(${SHOWN[query.show]}, 1, NULL))` })
    .from(users)
    .where(matching(query));
  const { all, shown } = firstOf(counts);
  const page = pageWithin(query.page, shown, PAGE_SIZE);
  // Sorting names alone and then reading one page of rows is several times quicker than sorting whole rows.
  const names = await db.orm
    .select({ user: users.user, host: users.host })
    .from(users)
    .where(and(matching(query), SHOWN[query.show]))
    .orderBy(...ordering(query))
    .limit(PAGE_SIZE)
    .offset((page - 1) * PAGE_SIZE);
  const rows = await inDetail(db, names);
  return { rows, detailed: true, total: shown, hidden: all - shown, page, pageSize: PAGE_SIZE };
}

/** USER_ATTRIBUTES names the accounts that the operator may manage, without any privilege on mysql. */
async function listNames(db: Database, query: AccountQuery): Promise<AccountPage> {
  const { user, host } = userAttributes;
  const where = contains(sql`CONCAT(${user}, '@', ${host})`, query.q.trim());
  const total = await db.orm.$count(userAttributes, where);
  const page = pageWithin(query.page, total, PAGE_SIZE);
  const direction = query.order === 'asc' ? asc : desc;
  const rows = await db.orm
    .select({ user, host })
    .from(userAttributes)
    .where(where)
    .orderBy(...(query.sort === 'host' ? [host, user] : [user, host]).map((column) => direction(column)))
    .limit(PAGE_SIZE)
    .offset((page - 1) * PAGE_SIZE);
  return { rows, detailed: false, total, hidden: 0, page, pageSize: PAGE_SIZE };
}

export async function listAccounts(db: Database, query: AccountQuery, use: Use = {}): Promise<AccountPage> {
  const listing = query.state === 'unused' || use.seenAt ? listByUse(db, query, use) : listInDetail(db, query);
  return (await unlessDenied(listing)) ?? listNames(db, query);
}
