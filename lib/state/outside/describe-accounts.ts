import { accessChanges, changesFor } from '@/lib/identity/access/access-changes';
import type { Catalog } from '@/lib/identity/access/catalog';
import { Forecast, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { canConnect } from '@/lib/identity/accounts/barred';
import { lacksPassword, type Account } from '@/lib/identity/accounts/settings';
import { newSignIn, type SignIn } from '@/lib/identity/accounts/sign-in';
import { changedGrants } from '@/lib/identity/grants/plan';
import { privilegeNotices } from '@/lib/identity/impact/privileges';
import { reroutingNotices, reroutings, type Rerouting } from '@/lib/identity/impact/rerouting';
import { signInChange, signInNotices } from '@/lib/identity/impact/sign-in-changes';
import {
  accountKey,
  accountLabel,
  isReserved,
  nameOnly,
  sameAccount,
  type AccountName,
} from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Effect } from '@/lib/base/plan/effect';
import { listNotice, makeNotice, type Notice } from '@/lib/base/plan/plan';
import { unescapePattern } from '@/lib/base/util/like';
import { keyBy, uniqueBy } from '@/lib/base/util/lists';
import { canRevertCredential, credentialDiffers, PASSWORD_ADVICE } from '@/lib/state/history/undo-passwords';
import type { AccountState } from '@/lib/state/reconcile/state';
import { changesMethod, type AccountDifference, type ObservedChange } from './describe-difference';
import { Neighbours } from './describe-neighbours';
import { loosens } from './describe-settings';

export interface Impact {
  notices: Notice[];
  widens: boolean;
}

const UNKNOWN: Impact = {
  widens: true,
  notices: [makeNotice('access-change-unknown', 'Too much changed at once to work out who gains or loses access.')],
};

function effectsOnAccount(from: AccountState | undefined, to: AccountState): Effect[] {
  const account = nameOnly(to);
  const { plugin, password, settings } = to;
  const credential = { plugin, password };
  const { added, removed } = changedGrants(from?.grants ?? [], to.grants);
  const revoked = (from?.roles ?? []).filter((role) => !to.roles.some((kept) => sameAccount(kept, role)));
  const effects: Effect[] = [{ kind: 'create', account, credential, settings }];
  if (from && (from.plugin !== plugin || from.password !== password))
    effects.push({ kind: 'credential', account, credential, earlier: 'replaced' });
  return [
    ...effects,
    { kind: 'settings', account, settings },
    { kind: 'grants', account, add: added, remove: removed },
    ...revoked.map((role): Effect => ({ kind: 'revoke-role', account, role })),
    ...to.roles.map(({ admin, ...role }): Effect => ({ kind: 'grant-role', account, role, admin })),
    { kind: 'default-roles', account, roles: to.defaultRoles },
  ];
}

/** States leave temporary access out, so these effects take away only what `from` has. */
function effectsBetween(from: AccountState[], to: AccountState[]): Effect[] {
  const was = keyBy(from, accountKey);
  const stays = new Set(to.map(accountKey));
  return [
    ...from.flatMap((state): Effect[] => (stays.has(accountKey(state)) ? [] : [{ kind: 'drop', account: state }])),
    ...to.flatMap((state) => effectsOnAccount(was.get(accountKey(state)), state)),
  ];
}

/** A grant can be on a database that does not exist yet, and losing it can uncover a wildcard grant there. */
function databasesNamedIn(states: AccountState[]): Set<string> {
  const scopes = states.flatMap(({ grants }) => grants.map(({ scope }) => scope));
  return new Set(scopes.flatMap((scope) => (scope.level === 'database' ? unescapePattern(scope.database) : [])));
}

/** A state does not show which passwords work, so a new one is told by a notice of its own. */
function signInOf(state: AccountState, server: ServerFacts): SignIn {
  const earlier = { primary: true, secondary: false };
  return { ...newSignIn(state, state.settings, server), earlier, hasNewPassword: false };
}

/** These widen access whoever holds them now: a role can get members, and a locked account can be unlocked. */
function givesMore(difference: AccountDifference, { after: catalog }: BeforeAndAfter): boolean {
  const { name, before, after, granted, lifted, rolesGranted, defaultsAdded, settings } = difference;
  if (!after) return false;
  if ([granted, lifted, rolesGranted, defaultsAdded].some(({ length }) => length > 0)) return true;
  if (!before) return canConnect(catalog.find(name) ?? {});
  return (
    before.host !== after.host ||
    difference.hasNewPassword ||
    changesMethod(difference) ||
    settings.some((key) => loosens(key, before.settings, after.settings, catalog.data.server))
  );
}

function passwordNotices(differences: AccountDifference[]): Notice[] {
  const replaced = differences.filter(
    ({ before, after }) => before && after && credentialDiffers(before, after) && !canRevertCredential(before, after),
  );
  return listNotice(
    'password-not-revertible',
    PASSWORD_ADVICE,
    replaced.map(({ name }) => accountLabel(name)),
  );
}

/** Judges changes that were found together, each as if all the others had been made before it. */
export class AccountImpacts {
  private readonly forecast: Forecast;
  private readonly neighbours: Neighbours;

  constructor(
    catalog: Catalog,
    private readonly accounts: ReadonlyMap<string, Account>,
    private readonly databases: string[],
    changes: readonly ObservedChange[],
  ) {
    this.forecast = new Forecast(catalog, accounts);
    // The catalog was read a moment after the changes were found, and the server may have moved on.
    for (const { before, after } of changes) this.forecast.apply(effectsBetween(before.accounts, after.accounts));
    this.neighbours = new Neighbours(this.forecast.catalog());
  }

  private catalogsAround(names: readonly AccountName[], { before, after, subjects }: ObservedChange): BeforeAndAfter {
    const later = this.forecast.catalogOf(names);
    const restore = this.forecast.apply(effectsBetween(after.accounts, before.accounts));
    const earlier = this.forecast.catalogOf(names);
    restore();
    const named = later.data.server.partialRevokes ? [] : databasesNamedIn(before.accounts);
    return { before: earlier, after: later, databases: [...this.databases, ...named], renamed: subjects.renamed };
  }

  /** The clients of a name that is gone reach another account, which may hold more or ask less of them. */
  private fallsToMore(change: BeforeAndAfter, { from, to }: Rerouting, state: AccountState | undefined): boolean {
    const successor = this.accounts.get(accountKey(to));
    if (!state || !successor || change.before.find(from)?.barred) return true;
    return (
      lacksPassword(successor) ||
      successor.factors.length < state.factors.length ||
      loosens('tls', state.settings, successor.settings, change.after.data.server) ||
      changesFor({ ...change, renamed: { from, to } }, from).some(({ gained }) => gained)
    );
  }

  impactOf(observed: ObservedChange, differences: AccountDifference[]): Impact {
    const touched = uniqueBy([...observed.before.accounts, ...observed.after.accounts].map(nameOnly), accountKey);
    const neighbours = this.neighbours.of(touched);
    if (!neighbours) return UNKNOWN;

    const change = this.catalogsAround(neighbours, observed);
    const access = accessChanges(change, touched);
    const rerouted = reroutings(
      change,
      touched.filter((name) => !isReserved(name)),
    );
    const signIns = differences.flatMap(({ name, before, after }) => {
      const [was, is] = [before, after].map((state) => state && signInOf(state, change.after.data.server));
      return signInChange(change, nameOnly(before ?? name), was, is) ?? [];
    });
    const earlier = keyBy(observed.before.accounts, accountKey);
    return {
      notices: [
        ...signInNotices(signIns, 'made'),
        ...reroutingNotices(rerouted),
        ...privilegeNotices(access),
        ...passwordNotices(differences),
      ],
      widens:
        differences.some((difference) => givesMore(difference, change)) ||
        access.some(({ changes }) => changes.some(({ gained }) => gained)) ||
        rerouted.some(
          (way) =>
            !change.after.find(way.to)?.barred && this.fallsToMore(change, way, earlier.get(accountKey(way.from))),
        ),
    };
  }
}
