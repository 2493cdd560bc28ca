import { sql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { users } from '@/db/schema/mysql';
import { among, readAccounts } from '@/lib/identity/accounts/inspect';
import { USUAL_PLUGIN, type Account } from '@/lib/identity/accounts/settings';
import type { WholeProfile } from '@/lib/firewall/profiles/profile';
import { readGrants } from '@/lib/identity/grants/inspect';
import { accountKey, compareAccounts, sameAccount, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { compareGrants } from '@/lib/base/mysql/privileges/grant';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import { withoutAccess, withRolePlugin, type AccountState, type CredentialState, type ProfileState } from './state';

interface Hashes {
  hash: string | null;
  secondHash: string | null;
}

async function readHashes(db: Database, names?: readonly AccountName[]): Promise<Map<string, Hashes>> {
  const rows = await db.orm
    .select({
      user: users.user,
      host: users.host,
      hash: sql<string | null>`HEX(${users.hash})`,
      secondHash: sql<string | null>`HEX(JSON_UNQUOTE(JSON_EXTRACT(${users.attributes}, '$.additional_password')))`,
    })
    .from(users)
    .where(among(users, names));
  return keyBy(rows, accountKey);
}

function credentialOf(account: Account, hashes: Hashes | undefined): CredentialState {
  const { hash, secondHash } = hashes ?? {};
  const { plugin, mapping } = account;
  // A hash that MySQL ignores would be refused if it were sent again, and may be a password in clear text.
  if (account.barred === 'ignored') return { plugin: plugin || USUAL_PLUGIN, password: 'lost' };
  if (mapping) return { plugin, password: 'set', mapping };
  if (!account.hasPassword) return { plugin, password: 'none' };
  return {
    plugin,
    password: account.needsPassword ? 'lost' : 'set',
    ...(hash && { hash }),
    ...(secondHash && { secondHash }),
  };
}

export interface ReadStates {
  states: AccountState[];
  /** The map is by key, and may hold more than was asked for. */
  accounts: Map<string, Account>;
  /** The states leave temporary access out, so that no export, import or undo makes it permanent. */
  temporary: TemporaryAccess[];
}

/** Reads the named accounts, or every one, as MySQL has them: here the states include temporary access. */
export async function readWholeStates(
  db: Database,
  names?: readonly AccountName[],
  withHashes = false,
): Promise<ReadStates> {
  const [accounts, grants, graph, temporary, hashes] = await Promise.all([
    readAccounts(db, names),
    readGrants(db, names),
    readRoleGraph(db, names),
    readTemporaryAccess(db, names),
    withHashes ? readHashes(db, names) : undefined,
  ]);
  const wanted = names && new Set(names.map(accountKey));
  const chosen = [...accounts].filter(([key]) => !wanted || wanted.has(key));
  const states = chosen.map(([key, account]): AccountState => ({
    ...nameOnly(account),
    ...credentialOf(account, hashes?.get(key)),
    passwordSetAt: account.passwordChangedAt,
    factors: account.factors,
    settings: account.settings,
    grants: (grants.get(key) ?? []).sort(compareGrants),
    roles: graph
      .rolesOf(account)
      .map(({ role, admin }) => ({ ...role, admin }))
      .sort(compareAccounts),
    defaultRoles: graph.defaultsOf(account).toSorted(compareAccounts),
  }));
  return { states, accounts, temporary };
}

/** Reads the named accounts, or all but the system accounts, sorted and in a fixed number of queries. */
export async function readAccountStates(
  db: Database,
  names?: readonly AccountName[],
  withHashes = false,
): Promise<ReadStates> {
  const { states, accounts, temporary } = await readWholeStates(db, names, withHashes);
  const temporaryByAccount = groupBy(temporary, ({ account }) => accountKey(account));
  const permanent = states
    .filter((state) => names || !isSystem(state))
    .map((state) => withRolePlugin(withoutAccess(state, temporaryByAccount.get(accountKey(state)))));
  // A role that was dropped or revoked in SQL leaves its marker behind.
  const byKey = keyBy(states, accountKey);
  const held = temporary.filter(
    ({ account, role }) => !role || byKey.get(accountKey(account))?.roles.some((each) => sameAccount(each, role)),
  );
  return { states: permanent.sort(compareAccounts), accounts, temporary: held };
}

export function toProfileState(
  { kind, name, mode, matching, trainer, members }: WholeProfile,
  rules: string[],
): ProfileState {
  return { kind, name, mode, matching, trainer, members, rules };
}
