import * as z from 'zod';
import { Failure } from '@/db/failure';
import { labels, unalterableProblems } from '@/lib/identity/accounts/guards';
import { accountName, MOST_ACCOUNTS } from '@/lib/identity/accounts/model';
import type { Account } from '@/lib/identity/accounts/settings';
import { DEFAULT_MAX_DIGEST_LENGTH, limitsOnEnterprise } from '@/lib/firewall/profiles/carry-over';
import { withRules } from '@/lib/firewall/profiles/inspect';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import type { WholeProfile } from '@/lib/firewall/profiles/profile';
import { inBrief } from '@/lib/firewall/rules/format';
import { readPrivilegeNames } from '@/lib/identity/grants/inspect';
import { readLeftovers } from '@/lib/identity/leftovers/inspect';
import { describeLeftover, effectOf, type Leftover } from '@/lib/identity/leftovers/leftover';
import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { readAccountStates, toProfileState } from '@/lib/state/reconcile/inspect';
import { isOwnRole } from '@/lib/state/reconcile/own-roles';
import type { AccountState } from '@/lib/state/reconcile/state';
import { describeTemporary, isWholeAccount, type TemporaryAccess } from '@/lib/identity/temporary/access';
import { without } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { dependsOnPartialRevokes, partialRevokesGap } from './database-names';
import { writeGrantsScript } from './grants-script';
import { writeScript } from './script';
import { writeSnapshot } from './snapshot';
import { exportYaml } from './yaml/export';

const MOST_RULES_NAMED = 100;

export const exportRequest = z.object({
  format: z.enum(['sql', 'json', 'yaml', 'grants']),
  withHashes: z.boolean().default(false),
  /** Without accounts or profiles, everything is exported. */
  accounts: z.array(accountName).max(MOST_ACCOUNTS).optional(),
  profiles: z.array(z.string()).optional(),
});

export type ExportRequest = z.input<typeof exportRequest>;

export interface Exported {
  text: string;
  summary: string;
  notCarried: string[];
  /** These profiles apply to the exported accounts, and are not exported. */
  profilesLeftBehind: string[];
  /** For a copy, these are the roles that the receiving server has already, but with more in them. */
  widerRoles?: string[];
}

export const PROFILES_GAP = 'The firewall profiles that apply to these accounts:';

function accountGaps(
  { server }: Context,
  states: AccountState[],
  accounts: Map<string, Account>,
  withHashes: boolean,
): string[] {
  const those = (test: (account: Account) => boolean): AccountName[] =>
    states.flatMap((state) => accounts.get(accountKey(state)) ?? []).filter(test);
  const second = those(({ hasSecondPassword }) => hasSecondPassword);
  const factors = those((account) => account.factors.length > 0);
  return [
    ...(withHashes ? [] : ['Passwords. An account that has one is created locked, and needs a new one.']),
    ...(second.length > 0 ? [`The secondary password of ${labels(second)}.`] : []),
    ...(factors.length > 0 ? [`The multi-factor authentication of ${labels(factors)}, which is created locked.`] : []),
    'Password history and age, and the server’s own mysql.* accounts.',
    ...(states.some(({ grants }) => grants.some(dependsOnPartialRevokes))
      ? [partialRevokesGap(server.partialRevokes)]
      : []),
    `Server variables${server.mandatoryRoles.length > 0 ? `, among them mandatory_roles (${labels(server.mandatoryRoles)})` : ''}, and the tables and routines that grants name.`,
  ];
}

/** An account with an end time must not arrive open for good, so it loses its hash or is locked. */
function closedIfTemporary(states: AccountState[], temporary: TemporaryAccess[]): AccountState[] {
  const ending = new Set(temporary.filter(isWholeAccount).map(({ account }) => accountKey(account)));
  return states.map((state) => {
    if (!ending.has(accountKey(state))) return state;
    const hasHash = state.password !== 'none' && !state.mapping;
    return hasHash ? { ...state, hash: undefined } : { ...state, settings: { ...state.settings, locked: true } };
  });
}

export function providerGap(name: AccountName): string {
  return `${accountLabel(name)}, which ${providerOf(name)} keeps for itself.`;
}

/** No account statement can make leftover rows, so an export only names them. */
export function leftoverGap(leftover: Leftover): string {
  const whose = `${accountLabel(leftover)}${leftover.hasAccount ? '' : ', which is no account'}`;
  return `Leftover rows of ${whose}: ${describeLeftover(leftover).join('; ')}. ${effectOf(leftover)}`;
}

function enterpriseGaps({ name, rules, matching }: WholeProfile): string[] {
  return limitsOnEnterprise(rules.cached, matching, DEFAULT_MAX_DIGEST_LENGTH).flatMap((limit) => [
    `To Enterprise Firewall, part of what ${name} allows. ${limit.text}`,
    ...limit.rules.slice(0, MOST_RULES_NAMED).map((rule) => `  ${name}: ${inBrief(rule)}`),
    ...(limit.rules.length > MOST_RULES_NAMED ? [`  ${name}: export its rules to .fwr for the whole list.`] : []),
  ]);
}

/** A selection brings along the roles that its accounts hold, so that it can be replayed by itself. */
export async function exportServer(
  context: Context,
  { format, withHashes, accounts: names, profiles: profileNames }: z.output<typeof exportRequest>,
  isWanted: (name: AccountName) => boolean = () => true,
): Promise<Exported> {
  const { db } = context;
  if (!holdsOnSystemSchema(context.operator, 'SELECT')) throw new Failure('denied', 'Export needs SELECT on mysql.*.');
  if (format === 'yaml' && (withHashes || profileNames))
    throw new Failure(
      'invalid',
      'A YAML file holds neither password hashes nor firewall profiles. Export a JSON snapshot for those.',
    );
  if (format === 'grants' && profileNames)
    throw new Failure('invalid', 'Plain grants hold no firewall profiles. Export SQL or a JSON snapshot for those.');
  const everything = !names && !profileNames;
  const reached = everything ? undefined : chainEnds(inheritedChains(await readRoleGraph(db), names ?? []));
  const selected = reached?.filter((name) => !providerOf(name) && isWanted(name));
  const leftovers = await readLeftovers(db, selected);
  const { states: found, accounts, temporary } = await readAccountStates(db, selected, withHashes);
  const states = found.filter((state) => !isOwnRole(state));
  const firewall = await inspectFirewallContext(context);
  const available = firewall.value?.profiles ?? [];
  const missing = [
    ...without(
      (names ?? []).filter((name) => !providerOf(name)).map(accountKey),
      [...accounts.keys()],
      leftovers.map(accountKey),
    ),
    ...without(
      profileNames ?? [],
      available.map(({ name }) => name),
    ),
  ];
  if (missing.length > 0) throw new Failure('invalid', `Not on this server: ${listed(missing)}.`);

  const providerGaps = (reached ?? [...accounts.values()]).filter(providerOf).map(providerGap).sort();
  if (format === 'yaml')
    return exportYaml(context, { states, accounts, temporary }, available, [
      ...providerGaps,
      ...leftovers.map(leftoverGap),
    ]);

  const backend = firewall.value?.firewall.backend;
  const isCarried = (name: string): boolean => format !== 'grants' && (everything || !!profileNames?.includes(name));
  const wanted = available.filter(({ name }) => isCarried(name));
  const chosen = backend ? await Promise.all(wanted.map((profile) => withRules(db, backend, profile))) : [];
  const keys = new Set(states.map(accountKey));
  const leftBehind = available.filter(
    ({ name, members }) => !isCarried(name) && members.some((member) => keys.has(member)),
  );
  const unloaded = chosen.filter(({ rules }) => without(rules.stored, rules.cached).length > 0);
  const notCarried = [
    ...accountGaps(context, states, accounts, withHashes),
    ...providerGaps,
    ...temporary
      .filter(({ account }) => keys.has(accountKey(account)))
      .map(
        (access) =>
          `Temporary access: ${describeTemporary(access)}.${isWholeAccount(access) ? ' It is created locked.' : ''}`,
      ),
    ...leftovers.map(leftoverGap),
    ...(found.some(isOwnRole)
      ? ['Portcullis’s own roles, which come with the firewall, history and the watcher.']
      : []),
    ...(firewall.status === 'denied' ? ['Firewall profiles, which the exporting account cannot read.'] : []),
    ...(leftBehind.length > 0
      ? [
          `${PROFILES_GAP} ${listed(
            leftBehind.map(({ name, mode }) => `${name} (${mode})`),
            20,
          )}.`,
        ]
      : []),
    ...(unloaded.length > 0
      ? [`Rules that are stored but not loaded, in ${listed(unloaded.map(({ name }) => name))}.`]
      : []),
    ...(format === 'sql' && chosen.length > 0 && backend?.kind === 'built-in' && !backend.hasMatching
      ? [
          'That its profiles match exactly. On an upgraded firewall this script makes tolerant ones; a snapshot does not.',
        ]
      : []),
    ...(backend?.hasEvidence && chosen.length > 0 ? ['The hits and reviews of rules, and the profiles’ charts.'] : []),
    ...(backend?.kind === 'built-in' ? chosen.flatMap(enterpriseGaps) : []),
  ];
  const unalterable = new Set(
    states.filter((account) => unalterableProblems([account], accounts).length > 0).map(accountKey),
  );
  const state = {
    accounts: closedIfTemporary(states, temporary),
    profiles: chosen.map((profile) => toProfileState(profile, profile.rules.cached)),
  };
  const { partialRevokes } = context.server;
  const writers = {
    json: () => writeSnapshot(state, notCarried),
    sql: () => writeScript(state, { notCarried, backend, partialRevokes, unalterable }),
    grants: async () =>
      writeGrantsScript(state.accounts, {
        notCarried,
        partialRevokes,
        withHashes,
        privileges: await readPrivilegeNames(db),
      }),
  };
  return {
    text: await writers[format](),
    summary: `${count(states.length, 'account or role', 'accounts and roles')}, ${count(chosen.length, 'firewall profile')}`,
    notCarried,
    profilesLeftBehind: leftBehind.map(({ name }) => name),
  };
}
