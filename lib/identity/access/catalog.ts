import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountFromKey, accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { chainEnds, inheritedChains, type RoleGraph } from '@/lib/identity/roles/graph';
import { getOrCreate, groupBy, keyBy } from '@/lib/base/util/lists';
import { hostCovers, mayShareClients } from './hosts';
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

const FEW_HOSTS = 8;

/** The catalog holds everything that decides access, with indexes to answer many questions quickly. */
export class Catalog {
  private readonly byUser: Map<string, Principal[]>;
  /** These names have no account, but MySQL still applies their rows to other accounts. */
  readonly leftovers: Principal[] = [];
  private readonly hostIndexes = new Map<string, { byHost: Map<string, Principal>; sharing: Principal[] }>();
  private readonly inherited = new Map<string, AccountName[][]>();

  constructor(readonly data: CatalogData) {
    this.byUser = groupBy(data.principals, ({ user }) => user);
    for (const [key, grants] of data.grants) {
      const name = accountFromKey(key);
      if (this.find(name) || !grants.some(isMatchedByClient)) continue;
      const leftover: Principal = { ...name, barred: 'no-account' };
      this.leftovers.push(leftover);
      this.byUser.set(name.user, [...(this.byUser.get(name.user) ?? []), leftover]);
      this.hostIndexes.delete(name.user);
    }
  }

  with(change: Partial<CatalogData>): Catalog {
    return new Catalog({ ...this.data, ...change });
  }

  find(name: AccountName): Principal | undefined {
    const principal = this.at(name);
    return principal?.barred === 'no-account' ? undefined : principal;
  }

  /** One user name can have thousands of hosts. */
  private hostIndex(user: string): { byHost: Map<string, Principal>; sharing: Principal[] } {
    return getOrCreate(this.hostIndexes, user, () => ({
      byHost: keyBy(this.named(user), ({ host }) => host),
      sharing: this.named(user).filter(({ host }) => mayShareClients(host)),
    }));
  }

  private at({ user, host }: AccountName): Principal | undefined {
    const named = this.named(user);
    return named.length > FEW_HOSTS ? this.hostIndex(user).byHost.get(host) : named.find((each) => each.host === host);
  }

  /** Returns at least those accounts and leftovers, with this user name or none, whose hosts can cover this one. */
  rivalsOf({ user, host }: AccountName): Principal[] {
    return (user ? [user, ''] : ['']).flatMap((each) => {
      if (this.named(each).length <= FEW_HOSTS) return this.named(each);
      const sameHost = mayShareClients(host) ? undefined : this.at({ user: each, host });
      return [...this.hostIndex(each).sharing, ...(sameHost ? [sameHost] : [])];
    });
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
    // MySQL knows a loopback client as localhost too.
    const hosts =
      this.data.server.resolvesNames && LOOPBACK.includes(account.host) ? [account.host, 'localhost'] : [account.host];
    return this.rivalsOf(account).filter(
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
