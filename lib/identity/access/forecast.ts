import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { effectsOf, type Effect } from '@/lib/base/plan/effect';
import type { Step } from '@/lib/base/plan/plan';
import { getOrCreate, uniqueBy } from '@/lib/base/util/lists';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import type { Account } from '@/lib/identity/accounts/settings';
import { barredOf, newSignIn, signInAfter, signInOf, type SignIn } from '@/lib/identity/accounts/sign-in';
import { roleGraph } from '@/lib/identity/roles/graph';
import type { Catalog, CatalogData } from './catalog';
import { mayShareClients } from './hosts';

/** A change is judged by the catalogs before and after its plan, and the databases that exist. */
export interface BeforeAndAfter {
  before: Catalog;
  after: Catalog;
  databases: string[];
  renamed?: { from: AccountName; to: AccountName };
}

export function nameAfter({ renamed }: BeforeAndAfter, name: AccountName): AccountName {
  return renamed && sameAccount(renamed.from, name) ? renamed.to : name;
}

/** An entry is all that the grant tables hold under one name. It has a principal if the name is an account. */
interface Entry {
  name: AccountName;
  principal?: Principal;
  signIn?: SignIn;
  grants: readonly Grant[];
  roles: { role: AccountName; admin: boolean }[];
  defaults: readonly AccountName[];
}

const emptyEntry = (name: AccountName): Entry => ({ name: nameOnly(name), grants: [], roles: [], defaults: [] });

function entryIn(catalog: Catalog, name: AccountName, account: Account | undefined): Entry {
  const { graph } = catalog.data;
  const principal = catalog.find(name);
  return {
    name: nameOnly(name),
    principal,
    signIn: principal && account && signInOf(account),
    grants: catalog.grantsOf(name),
    roles: graph.rolesOf(name),
    defaults: graph.defaultsOf(name),
  };
}

function dataOf(entries: Entry[], isGone: (role: AccountName) => boolean): Omit<CatalogData, 'server'> {
  const memberships = entries.flatMap(({ name, roles }) =>
    roles.map(({ role, admin }) => ({ member: name, role, admin })),
  );
  const defaults = entries.flatMap(({ name, defaults: roles }) => roles.map((role) => ({ member: name, role })));
  return {
    principals: entries.flatMap(({ principal }) => principal ?? []),
    grants: new Map(entries.map(({ name, grants }) => [accountKey(name), grants])),
    graph: roleGraph(
      memberships.filter(({ role }) => !isGone(role)),
      defaults.filter(({ role }) => !isGone(role)),
    ),
  };
}

/** A forecast follows the accounts, grants and roles of a catalog through a plan, one effect at a time. */
export class Forecast {
  private readonly changed = new Map<string, Entry>();
  /** This has the changed names that can be another's namesakes. */
  private readonly changedByUser = new Map<string, AccountName[]>();

  /** `accounts` has the details of those whose sign-in changes. `stored` differs from `start` by unloaded edits. */
  constructor(
    private readonly start: Catalog,
    private readonly accounts: ReadonlyMap<string, Account> = new Map(),
    private readonly stored: Catalog = start,
  ) {}

  private entry(name: AccountName): Entry {
    const key = accountKey(name);
    return this.changed.get(key) ?? entryIn(this.start, name, this.accounts.get(key));
  }

  private set(entry: Entry): void {
    const key = accountKey(entry.name);
    const { user, host } = entry.name;
    if (!this.changed.has(key) && (user === '' || mayShareClients(host)))
      getOrCreate(this.changedByUser, user, () => []).push(entry.name);
    this.changed.set(key, entry);
  }

  private withSignIn(entry: Entry, signIn: SignIn | undefined): Entry {
    const barred = signIn ? barredOf(entry.name, signIn, this.start.data.server) : entry.principal?.barred;
    return { ...entry, signIn, principal: { ...entry.name, barred } };
  }

  /** Returns the entries that the effect changes, as they are afterwards. */
  private entriesAfter(effect: Effect): Entry[] {
    const entry = this.entry(effect.account);
    const { name, signIn, grants, roles, defaults } = entry;
    switch (effect.kind) {
      case 'create':
        if (entry.principal) return [];
        return [this.withSignIn(entry, newSignIn(effect.credential, effect.settings, this.start.data.server))];
      case 'drop':
        return [emptyEntry(name)];
      case 'rename':
        return [emptyEntry(name), this.withSignIn({ ...entry, name: nameOnly(effect.to) }, signIn)];
      case 'settings':
      case 'credential':
      case 'discard-second-password':
        return signIn ? [this.withSignIn(entry, signInAfter(signIn, effect))] : [];
      case 'grants': {
        const replaced = new Set([...effect.add, ...effect.remove].map(grantKey));
        return [{ ...entry, grants: [...grants.filter((grant) => !replaced.has(grantKey(grant))), ...effect.add] }];
      }
      case 'grant-role':
        return [{ ...entry, roles: [...roles.filter(({ role }) => !sameAccount(role, effect.role)), effect] }];
      case 'revoke-role': {
        const stays = (role: AccountName): boolean => !sameAccount(role, effect.role);
        return [{ ...entry, roles: roles.filter(({ role }) => stays(role)), defaults: defaults.filter(stays) }];
      }
      case 'default-roles':
        return [{ ...entry, defaults: effect.roles }];
      case 'load':
        return [entryIn(this.stored, name, this.accounts.get(accountKey(name)))];
      case 'disconnect':
        return [];
    }
  }

  /** Applies the effects, and returns a function that takes them back. */
  apply(effects: readonly Effect[]): () => void {
    const earlier: Entry[] = [];
    for (const effect of effects) {
      for (const entry of this.entriesAfter(effect)) {
        earlier.push(this.entry(entry.name));
        this.set(entry);
      }
    }
    return () => earlier.toReversed().forEach((entry) => this.set(entry));
  }

  signInOf(name: AccountName): SignIn | undefined {
    return this.entry(name).signIn;
  }

  private readonly isGone = (name: AccountName): boolean => {
    const entry = this.changed.get(accountKey(name));
    return !!entry && !entry.principal;
  };

  /** Returns the entries of these names, and of every role that they hold. */
  private withRoles(names: readonly AccountName[]): Entry[] {
    const entries = new Map(uniqueBy(names, accountKey).map((name) => [accountKey(name), this.entry(name)]));
    for (const { roles } of entries.values()) {
      for (const { role } of roles) if (!entries.has(accountKey(role))) entries.set(accountKey(role), this.entry(role));
    }
    return [...entries.values()];
  }

  inherits(member: AccountName, role: AccountName): boolean {
    return this.withRoles([member]).some(({ name }) => sameAccount(name, role));
  }

  /** Returns a catalog of only what decides this account's access, which is quick to make after every step. */
  catalogAround(account: AccountName): Catalog {
    const changed = [account.user, ''].flatMap((user) => this.changedByUser.get(user) ?? []);
    return this.catalogOf([account, ...this.start.rivalsOf(account), ...changed]);
  }

  /** Returns a catalog of only these names and their roles. */
  catalogOf(names: readonly AccountName[]): Catalog {
    const entries = this.withRoles([...names, ...this.start.data.server.mandatoryRoles]);
    return this.start.with(dataOf(entries, this.isGone));
  }

  catalog(): Catalog {
    const { principals, grants, graph } = this.start.data;
    const changed = dataOf([...this.changed.values()], this.isGone);
    const isUnchanged = (name: AccountName): boolean => !this.changed.has(accountKey(name));
    const stays = ({ member, role }: { member: AccountName; role: AccountName }): boolean =>
      isUnchanged(member) && !this.isGone(role);
    return this.start.with({
      principals: [...principals.filter(isUnchanged), ...changed.principals],
      grants: new Map([...grants, ...changed.grants]),
      graph: roleGraph(
        [...graph.memberships.filter(stays), ...changed.graph.memberships],
        [...graph.defaults.filter(stays), ...changed.graph.defaults],
      ),
    });
  }
}

/** Returns the catalog once these steps have run, as far as privileges and roles go. */
export function afterSteps(catalog: Catalog, steps: readonly Step[]): Catalog {
  const forecast = new Forecast(catalog);
  forecast.apply(effectsOf(steps));
  return forecast.catalog();
}
