import { accountKey, accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, withNotices, withProblems, type Notice, type Plan, type Problem } from '@/lib/base/plan/plan';
import { escapePattern } from '@/lib/base/util/like';
import { keyBy, uniqueBy, without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { alsoMatched, withoutEscapes } from '@/lib/identity/access/escapes';
import { unescapedGrantNotices } from '@/lib/identity/access/plan-escapes';
import { password as passwordSchema } from '@/lib/identity/accounts/model';
import { generatePassword } from '@/lib/identity/accounts/password-generator';
import { breaksPolicy, describePolicy } from '@/lib/identity/accounts/password-policy';
import { PASSWORD_PLUGINS } from '@/lib/identity/accounts/settings';
import { missingDatabaseNotices } from '@/lib/identity/grants/obstacles';
import { changedGrants } from '@/lib/identity/grants/plan';
import { acceptsPlugin } from '@/lib/state/reconcile/adapt-account';
import type { CurrentState } from '@/lib/state/reconcile/inspect-current';
import type { AccountState, WantedAccount } from '@/lib/state/reconcile/state';
import { ARRIVALS } from './later-privileges';
import type { ImportFile } from './model';
import { planSnapshot } from './plan-snapshot';
import { fitCredential, type FittedCredential } from './yaml/fit-credential';
import { fitGrants } from './yaml/fit-grants';
import { sourceLabel, type Entry, type PasswordSource, type WrittenGrant } from './yaml/model';

interface Fitted extends FittedCredential {
  entry: Entry;
  from: AccountState | undefined;
  to: WantedAccount;
  passedOver: string[];
}

function secretFrom({ secrets }: ImportFile, source: PasswordSource): { value?: string; problem?: string } {
  return (typeof secrets === 'object' && secrets[sourceLabel(source)]) || {};
}

function passwordProblems(file: ImportFile, { server }: PlanContext, { entry, needs }: Fitted): Problem[] {
  if (!needs || typeof file.secrets !== 'object') return [];
  const { value, problem = 'is empty' } = secretFrom(file, needs);
  const because = (reason: string): Problem[] => [
    {
      path: 'secrets',
      message: `Line ${entry.line}: ${accountLabel(entry)} needs a password, and ${sourceLabel(needs)} ${reason}`,
    },
  ];
  if (!value) return because(`${problem}.`);
  const invalid = passwordSchema.safeParse(value).error?.issues[0]?.message;
  if (invalid) return because(`does not hold one. ${invalid}`);
  const policy = server.passwordPolicy;
  return policy && breaksPolicy(value, policy) ? because(`holds one that is too weak. ${describePolicy(policy)}`) : [];
}

function roleProblems({ entry, from }: Fitted): Problem[] {
  const signsIn = from && (from.password === 'set' || !PASSWORD_PLUGINS.includes(from.plugin));
  const message = `Line ${entry.line}: ${accountLabel(entry)} is an account on this server, with its own way to sign in. List it under accounts.`;
  return entry.isRole && signsIn ? [{ message }] : [];
}

function credentialNotices(file: ImportFile, context: PlanContext, fitted: Fitted[]): Notice[] {
  const sources = fitted.flatMap(({ entry, needs }) => (needs ? `${accountLabel(entry)}: ${sourceLabel(needs)}` : []));
  // A password plugin that this server lacks would be replaced in a new account too, so that is no difference.
  const hasOtherPlugin = ({ entry: { plugin }, to }: Fitted): boolean =>
    !!plugin && plugin !== to.plugin && (acceptsPlugin(context, plugin) || !PASSWORD_PLUGINS.includes(plugin));
  return [
    ...listNotice(
      'passwords-read-on-apply',
      'Applying this reads these passwords:',
      file.secrets === 'later' ? sources : [],
    ),
    ...listNotice(
      'passwords-not-read',
      'The console never reads its own variables or files for an upload, so these accounts get no password, and a new one is created locked. To finish them, apply the file with the command, or set each password on its account’s page:',
      file.secrets ? [] : sources,
    ),
    ...listNotice(
      'still-without-password',
      'These accounts have no password yet, and a locked one stays locked until it has. Set one, or name one in the file and apply it with the command:',
      fitted.filter(({ isWaiting }) => isWaiting).map(({ entry }) => accountLabel(entry)),
      { drift: true },
    ),
    ...listNotice(
      'lock-kept',
      'These accounts are locked on the server, and stay so. For a leaver, take them out of the file or write locked: true. To unlock one, write locked: false:',
      fitted.filter(({ keepsLock }) => keepsLock).map(({ entry }) => accountLabel(entry)),
      { drift: true },
    ),
    ...listNotice(
      'plugin-differs',
      'These accounts keep their plugin, since changing it would replace their password. Switch it in the console, or change the file:',
      fitted.filter(hasOtherPlugin).map(({ entry, to }) => `${accountLabel(entry)}: ${to.plugin}, not ${entry.plugin}`),
      { drift: true },
    ),
  ];
}

/** MySQL 8.0 needs some names without their escapes, and a database that matches one can come at any time. */
function overreach({ entry, to }: Fitted, databases: string[]): string[] {
  const namesIn = (grants: WrittenGrant[]): string[] => [
    ...new Set(grants.flatMap(({ scope }) => (scope.level === 'database' ? scope.database : []))),
  ];
  const unasked = without(namesIn(to.grants), namesIn(entry.grants.filter(({ isPattern }) => isPattern)));
  return namesIn(entry.grants.filter(({ isPattern }) => !isPattern)).flatMap((name) => {
    const escaped = escapePattern(name);
    const isLoose = !unasked.includes(escaped) && unasked.includes(withoutEscapes(escaped));
    const others = isLoose ? alsoMatched(escaped, databases) : [];
    return others.length > 0 ? `${accountLabel(entry)}: ${name} also matches ${listed(others)}` : [];
  });
}

function grantNotices({ server }: PlanContext, { databases }: CurrentState, fitted: Fitted[]): Notice[] {
  const added = fitted.flatMap(({ from, to }) => changedGrants(from?.grants ?? [], to.grants).added);
  const unescaped = (server.rolesIgnoreEscapes && !server.partialRevokes ? fitted : [])
    .filter(({ entry }) => !entry.grants.some(({ isPattern }) => isPattern))
    .flatMap(({ from, to }) => unescapedGrantNotices(from?.grants ?? [], to.grants, databases));
  return [
    ...listNotice(
      'privileges-of-other-version',
      'This version of MySQL does not have these privileges, so they are passed over:',
      fitted.flatMap(({ entry, passedOver }) =>
        passedOver.length > 0 ? `${accountLabel(entry)}: ${passedOver.join(', ')}` : [],
      ),
    ),
    ...listNotice(
      'database-name-reaches-others',
      'This server needs these names without escapes, so _ is a wildcard in them. Rename a database, grant on its tables, or accept it by writing pattern before the name:',
      server.partialRevokes ? [] : fitted.flatMap((each) => overreach(each, databases)),
      { drift: true },
    ),
    ...missingDatabaseNotices(added, databases, server),
    ...uniqueBy(unescaped, ({ text }) => text),
  ];
}

/** Settles what the entries leave open, and plans them as the snapshot that they then are. */
export function planEntries(file: ImportFile, context: PlanContext, entries: Entry[], current: CurrentState): Plan {
  const { server } = context;
  const ground = { ...current, server, later: ARRIVALS.flat() };
  const present = keyBy(current.states, accountKey);
  // The stand-in is masked like any password. If such a plan were ever run, nobody would know it.
  const standIn = file.secrets === 'later' ? generatePassword(server) : undefined;
  const fitted = entries.map((entry): Fitted => {
    const from = present.get(accountKey(entry));
    const staysOpen = file.keepPasswords && from?.password === 'none' && !from.settings.locked;
    const fit = fitCredential(
      staysOpen ? { ...entry, password: undefined } : entry,
      from,
      server,
      (source) => standIn ?? secretFrom(file, source).value,
    );
    const { grants, passedOver } = fitGrants(entry, from, ground);
    const to = { ...nameOnly(entry), ...fit.credential, grants, roles: entry.roles, defaultRoles: entry.defaultRoles };
    return { ...fit, entry, from, to, passedOver };
  });
  const snapshot = { accounts: fitted.map(({ to }) => to), profiles: [], notCarried: [], isFitted: true };
  const chosen = fitted.filter(({ entry }) => !file.leaveOut.includes(accountLabel(entry)));
  const plan = withNotices(planSnapshot(file, context, snapshot, current), [
    ...credentialNotices(file, context, chosen),
    ...grantNotices(context, current, chosen),
  ]);
  return withProblems(
    plan,
    chosen.flatMap((each) => [...roleProblems(each), ...passwordProblems(file, context, each)]),
  );
}
