import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountFromKey, accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { chainEnds, inheritedChains, type RoleGraph } from '@/lib/identity/roles/graph';
import { getOrCreate, groupBy } from '@/lib/base/util/lists';
import { hostCovers } from './hosts';
import { LOOPBACK } from './match';

export interface CatalogData {
  server: ServerFacts;
  principals: Principal[];
  grants: ReadonlyMap<string, readonly Grant[]>;
  graph: RoleGraph;
}

/** The chain leads from the account, through any roles, to the holder of the grants. */
export interface GrantSource {
  chain: AccountName[];
  grants: readonly Grant[];
}

/** One connection gets its privileges from these sources. */
export interface GrantSources {
  own: GrantSource;
  /** These are the active roles and all that they contain. */
  roles: GrantSource[];
  /** MySQL also consults the database and table rows of these other accounts while no role is active. */
  namesakes: GrantSource[];
}

/** MySQL looks these grants up by the client's user name and host, and not by the account that it signed in as. */
const isMatchedByClient = ({ scope }: Grant): boolean => 'database' in scope && scope.level !== 'restriction';

/** The catalog holds everything that decides access, with indexes to answer many questions quickly. */
export class Catalog {
  private readonly byUser: Map<string, Principal[]>;
  /** These names have no account, but MySQL still applies their rows to other accounts. */
  readonly leftovers: Principal[] = [];
  private readonly inherited = new Map<string, AccountName[][]>();

  constructor(readonly data: CatalogData) {
    this.byUser = groupBy(data.principals, ({ user }) => user);
    for (const [key, grants] of data.grants) {
      const name = accountFromKey(key);
      if (this.find(name) || !grants.some(isMatchedByClient)) continue;
      const leftover: Principal = { ...name, barred: 'no-account' };
      this.leftovers.push(leftover);
      this.byUser.set(name.user, [...(this.byUser.get(name.user) ?? []), leftover]);
    }
  }

  with(change: Partial<CatalogData>): Catalog {
    return new Catalog({ ...this.data, ...change });
  }

  find(name: AccountName): Principal | undefined {
    return this.byUser.get(name.user)?.find(({ host, barred }) => host === name.host && barred !== 'no-account');
  }

  /** Returns the accounts and leftovers with this user name. */
  named(user: string): readonly Principal[] {
    return this.byUser.get(user) ?? [];
  }

  grantsOf(name: AccountName): readonly Grant[] {
    return this.data.grants.get(accountKey(name)) ?? [];
  }

  private mandatoryFor(account: AccountName): AccountName[] {
    return this.data.server.mandatoryRoles.filter((role) => this.find(role) && !sameAccount(role, account));
  }

  /** Returns the roles that SET ROLE accepts. */
  grantedRoles(account: AccountName): AccountName[] {
    if (!this.find(account)) return [];
    return [...this.data.graph.rolesOf(account).map(({ role }) => role), ...this.mandatoryFor(account)];
  }

  rolesAtSignIn(account: AccountName): AccountName[] {
    const { server, graph } = this.data;
    const granted = this.grantedRoles(account);
    if (server.activatesAllRoles) return granted;
    const defaults = graph.defaultsOf(account).filter((role) => granted.some((other) => sameAccount(role, other)));
    return server.activatesMandatoryRoles && granted.length > 0
      ? [...defaults, ...this.mandatoryFor(account)]
      : defaults;
  }

  /** Returns the accounts with the same user name or none, whose hosts cover all of this account's clients. */
  namesakesOf(account: AccountName): Principal[] {
    const candidates = [...this.named(account.user), ...(account.user ? this.named('') : [])];
    // MySQL knows a loopback client as localhost too.
    const hosts =
      this.data.server.resolvesNames && LOOPBACK.includes(account.host) ? [account.host, 'localhost'] : [account.host];
    return candidates.filter(
      (other) => !sameAccount(other, account) && hosts.some((host) => hostCovers(other.host, host)),
    );
  }

  sourcesFor(account: AccountName, activeRoles: AccountName[]): GrantSources {
    const key = activeRoles.map(accountKey).join('\0');
    const chains = getOrCreate(this.inherited, key, () => [...inheritedChains(this.data.graph, activeRoles).values()]);
    const source = (chain: AccountName[]): GrantSource => ({
      chain: [account, ...chain],
      grants: this.grantsOf(chain.at(-1) ?? account),
    });
    return {
      own: source([]),
      roles: chains.map(source),
      namesakes: activeRoles.length > 0 ? [] : this.namesakesOf(account).map((other) => source([other])),
    };
  }

  /** Returns every holder whose grants could reach the account, under any SET ROLE. */
  holdersFor(account: AccountName): AccountName[] {
    return [
      account,
      ...chainEnds(inheritedChains(this.data.graph, this.grantedRoles(account))),
      ...this.namesakesOf(account),
    ];
  }
}
