import { Failure, unlessDenied } from '@/db/failure';
import { answerFor } from '@/lib/access/answer';
import type { Catalog } from '@/lib/access/catalog';
import { readCatalog } from '@/lib/access/inspect';
import { type OpenConnection, readConnections } from '@/lib/accounts/inspect-dependents';
import { accountFromKey, accountKey, accountLabel, type AccountName } from '@/lib/names/account';
import type { Context } from '@/lib/server/inspect';
import { holds } from '@/lib/server/operator';
import { count, listed } from '@/lib/text/words';
import type { Firewall, Gateway } from './backend';
import { bypassingHosts, pinnedHost } from './bypass';
import { explainFlaw } from './digest';
import { requireFirewall } from './inspect';
import { normalise } from './inspect-digests';
import { readProfiles, withRules } from './inspect-profiles';
import { type Profile, profileLabel } from './profile';
import { type DiffPart, diffRules, nearestRule } from './rule-format';
import { applicableProfiles, type Protection, protectionOf, verdictOf } from './verdict';

export interface AccountProtection extends Protection {
  account: string;
  exempt: boolean;
  /** No account has this name, so the membership protects nobody. */
  missing: boolean;
  /** A narrower host that would stop it from connecting around the gateway. */
  pinTo?: string;
}

/** The true verdict for each account, counting FIREWALL_EXEMPT, which can come through a role. */
export async function readProtections(
  context: Context,
  firewall: Firewall,
  profiles: readonly Profile[],
  accounts: readonly string[],
  alreadyRead?: Catalog,
): Promise<AccountProtection[]> {
  const catalog =
    alreadyRead ??
    (accounts.length > 0 ? await unlessDenied(readCatalog(context, accounts.map(accountFromKey))) : undefined);
  const { gateways } = firewall;
  const connections = gateways.length > 0 && accounts.length > 0 ? await readConnections(context.db) : [];
  return accounts.map((account) => {
    const principal = catalog?.find(accountFromKey(account));
    const when = principal && answerFor(catalog!, principal, { privilege: 'FIREWALL_EXEMPT' }).when;
    // The gateway goes by the roles active at sign-in. The server goes by the session's, which the account can change.
    const exempt = when === 'sign-in' || (when === 'set-role' && firewall.backend.kind !== 'built-in');
    const protection = protectionOf(profiles, account, { exempt, unenforced: firewall.unenforced });
    const known = { ...protection, account, exempt, missing: !!catalog && !principal };
    if (known.missing) return { ...known, level: 'none', text: 'There is no such account, so this protects nobody.' };
    if (principal?.barred === 'role')
      return {
        ...known,
        level: 'none',
        text: 'This is a role. A profile applies to the account that signs in, never to a role’s members.',
      };
    if (known.level !== 'protected') return known;
    if (!catalog)
      return {
        ...known,
        level: 'unenforced',
        text: 'Protected only if it lacks FIREWALL_EXEMPT, which you cannot check without SELECT on mysql.*.',
      };
    return gateways.length > 0 ? { ...known, ...aroundTheGateway(context, principal!, connections, gateways) } : known;
  });
}

/** The built-in firewall sees only what comes through a gateway. */
function aroundTheGateway(
  { operator }: Context,
  name: AccountName,
  connections: OpenConnection[],
  gateways: Gateway[],
): Partial<AccountProtection> {
  const [hosts, pinTo] = [bypassingHosts(name, connections, gateways), pinnedHost(name, gateways)];
  if (hosts.length > 0) {
    const who = `${count(hosts.length, 'connection')} from ${listed([...new Set(hosts)])}`;
    return {
      pinTo,
      level: 'defeated',
      text: `NOT protected: ${who} reached MySQL around the gateway, unchecked. Pin its host to the gateway’s, and keep other clients off that host.`,
    };
  }
  const unseen = holds(operator, 'PROCESS') ? 'None is open now.' : 'You need PROCESS to see whether one is open.';
  return {
    pinTo,
    text: `Protected through the gateway: only allowlisted statements run. A direct connection is not checked. ${unseen}`,
  };
}

export interface Trial {
  outcome: 'allowed' | 'suspicious' | 'blocked' | 'unenforced';
  text: string;
  rule: string;
  nearest?: DiffPart[];
}

/** What the firewall would say to a statement. It is parsed, never run. */
export async function tryStatement(context: Context, name: AccountName, statement: string): Promise<Trial> {
  const { db } = context;
  const account = accountKey(name);
  const firewall = await requireFirewall(context);
  const [normalised] = await normalise(db, firewall, [statement]);
  if ('syntaxError' in normalised!)
    throw new Failure('invalid', `${normalised.syntaxError} Try one statement at a time.`);
  const { rule, flaw } = normalised!;
  if (firewall.backend.kind === 'built-in' && /^(PREPARE|EXECUTE) /.test(rule)) {
    throw new Failure(
      'invalid',
      'The gateway judges PREPARE and EXECUTE together with the prepared statement. Try that one.',
    );
  }
  const profiles = await readProfiles(db, firewall.backend);
  const { exempt, missing } = (await readProtections(context, firewall, profiles, [account]))[0]!;
  if (missing) throw new Failure('invalid', `There is no account ${accountLabel(name)}.`);
  if (exempt)
    return { rule, outcome: 'allowed', text: 'The account holds FIREWALL_EXEMPT, so nothing it sends is checked.' };

  const applicable = await Promise.all(
    applicableProfiles(profiles, account).map((profile) => withRules(db, firewall.backend, profile)),
  );
  const matching = flaw ? [] : applicable.filter(({ rules }) => rules.cached.includes(rule));
  const { allowed, suspicious } = verdictOf(applicable, account, (profile) => matching.includes(profile));
  const lenient = applicable.find(({ mode }) => mode === (suspicious ? 'DETECTING' : 'RECORDING'));
  const miss = flaw ? explainFlaw(flaw, firewall.maxDigestLength) : 'It matches no rule.';
  const text =
    applicable.length === 0
      ? 'No active profile applies to this account.'
      : matching.length > 0 && !suspicious
        ? `It matches a rule of ${profileLabel(matching[0]!)}.`
        : lenient
          ? `${matching.length > 0 ? 'It is missing from one allowlist.' : miss} It runs all the same, because ${profileLabel(lenient)} is ${lenient.mode}.`
          : miss;
  const nearest =
    matching.length === 0 && !flaw
      ? nearestRule(
          rule,
          applicable.flatMap(({ rules }) => rules.cached),
        )
      : undefined;
  const found = { rule, nearest: nearest ? diffRules(nearest, rule) : undefined };
  if (firewall.unenforced && (!allowed || suspicious))
    return {
      ...found,
      outcome: 'unenforced',
      text: `${text} It would be ${allowed ? 'reported' : 'blocked'}, but ${firewall.unenforced}`,
    };
  return { ...found, text, outcome: !allowed ? 'blocked' : suspicious ? 'suspicious' : 'allowed' };
}
