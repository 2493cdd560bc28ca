import { abilityProblems, labels, reachProblems, selfNotices } from '@/lib/accounts/guards';
import { type Account, PASSWORD_PLUGINS } from '@/lib/accounts/settings';
import type { Firewall } from '@/lib/firewall/backend';
import { shortfallsOnEnterprise } from '@/lib/firewall/carry-over';
import { inBrief } from '@/lib/firewall/rule-format';
import { looksNormalised } from '@/lib/firewall/rules/server-digest';
import { findProfile, profileKey, profileLabel, refOnly, type WholeProfile } from '@/lib/firewall/profile';
import { profileSteps } from '@/lib/firewall/profile-steps';
import { firewallProblems, protectionNotices, type Scene } from '@/lib/firewall/scene';
import { stateProblems } from '@/lib/grants/plan';
import { accountKey, accountLabel, nameOnly, sameAccount } from '@/lib/names/account';
import { compare, type Comparison, makePlan, type Notice, noticeIf, type Plan, type Step } from '@/lib/plan/plan';
import type { Situation } from '@/lib/server/facts';
import { without } from '@/lib/text/lists';
import { count } from '@/lib/text/words';
import { accountSteps, lacksCredential, type PhasedSteps, PHASES } from './account-steps';
import { toProfileState } from './inspect';
import { accountLines, type AccountState, profileLines, type ProfileState, type State } from './state';

/** The server as it is, for the accounts and profiles in question. */
export interface Current {
  /** With their hashes. */
  states: AccountState[];
  /** At least these accounts and the roles that they are to hold. */
  accounts: Map<string, Account>;
  scene: Scene | 'none' | 'hidden';
  profiles: WholeProfile[];
}

interface Part<Steps> {
  steps: Steps[];
  comparison: Comparison[];
  notices: Notice[];
  /** What is left as it is, and why. */
  leftOut: string[];
}

/** Among many subjects, each step must say whose it is. */
function inGroup(steps: Step[], group: string, label: string): Step[] {
  return steps.map((step) => ({
    ...step,
    group,
    summary: step.summary.includes(label) ? step.summary : `${label}: ${step.summary}`,
  }));
}

function whyNot(
  situation: Situation,
  from: AccountState | undefined,
  to: AccountState,
  current: Current,
  wanted: Set<string>,
): string | undefined {
  const missingRoles = to.roles.filter(
    (role) => !wanted.has(accountKey(role)) && !current.accounts.has(accountKey(role)),
  );
  if (missingRoles.length > 0) return `There is no role ${labels(missingRoles)}, here or in the file.`;
  const usable = new Set(
    [...to.roles, ...situation.server.mandatoryRoles, ...(from?.defaultRoles ?? [])].map(accountKey),
  );
  const ungranted = to.defaultRoles.filter((role) => !usable.has(accountKey(role)));
  if (ungranted.length > 0) return `Its default role ${labels(ungranted)} is not among its roles.`;
  if (from?.plugin !== to.plugin && !situation.server.plugins.includes(to.plugin))
    return `The plugin ${to.plugin} is not active on this server.`;
  if (from?.password === 'set' && from.plugin !== to.plugin && to.password !== 'none' && !to.hash)
    return `Changing its plugin to ${to.plugin} needs a password or hash.`;
  return [...reachProblems(situation, [to], current.accounts), ...stateProblems(to.grants, situation.server)][0]
    ?.message;
}

function lockedOut(account: AccountState): AccountState {
  return {
    ...account,
    password: account.hash ? account.password : 'lost',
    settings: { ...account.settings, locked: true },
  };
}

function accountsPart(
  situation: Situation,
  wanted: AccountState[],
  current: Current,
): Part<{ name: AccountState; phases: PhasedSteps }> {
  const part: ReturnType<typeof accountsPart> = { steps: [], comparison: [], notices: [], leftOut: [] };
  const present = new Map(current.states.map((state) => [accountKey(state), state]));
  const keys = new Set(wanted.map(accountKey));
  const [locked, opened]: [AccountState[], AccountState[]] = [[], []];
  for (const to of wanted) {
    const from = present.get(accountKey(to));
    const phases = accountSteps(from, to);
    const changes = PHASES.some((phase) => phases[phase].length > 0);
    const reason = changes && whyNot(situation, from, to, current, keys);
    const heldBack = lacksCredential(from, to) && !(to.password === 'lost' && from?.password === 'lost');
    if (reason) part.leftOut.push(`${accountLabel(to)}: ${reason}`);
    else if (changes) part.steps.push({ name: to, phases });
    if (!reason && heldBack) locked.push(to);
    const isOpen = (state: AccountState | undefined): boolean =>
      state?.password === 'none' && !state.settings.locked && PASSWORD_PLUGINS.includes(state.plugin);
    if (!reason && isOpen(to) && !isOpen(from)) opened.push(to);
    const otherHash = from?.hash && to.hash && from.hash !== to.hash.toUpperCase() ? ['Password: another one'] : [];
    if (changes || heldBack)
      part.comparison.push(
        compare(accountLabel(to), accountLines(from), [...accountLines(heldBack ? lockedOut(to) : to), ...otherHash]),
      );
  }
  if (locked.length > 0) {
    part.notices.push({
      level: 'warning',
      drift: true,
      text: `No password or further factor comes along for ${count(locked.length, 'account')}. Each stays locked until you give it one:`,
      items: locked.map(accountLabel),
    });
  }
  part.notices.push(
    ...noticeIf(
      opened.length > 0,
      'danger',
      `No password: anyone from a matching host can sign in as ${labels(opened)}.`,
    ),
  );
  return part;
}

/** What a profile from a built-in firewall loses in a firewall that can do less. */
function carryOverNotices({ backend, maxDigestLength }: Firewall, { name, rules, matching }: ProfileState): Notice[] {
  if (backend.kind === 'built-in') {
    const text = `${name}: it will match exactly, since tolerant matching needs an upgrade of the built-in firewall.`;
    return noticeIf(matching === 'TOLERANT' && !backend.hasMatching, 'warning', text);
  }
  return shortfallsOnEnterprise(rules, matching, maxDigestLength).map((shortfall) => ({
    level: 'warning',
    text: `${name}: ${shortfall.text}`,
    items: shortfall.rules.slice(0, 200).map(inBrief),
  }));
}

function profilesPart(wanted: ProfileState[], { scene, profiles }: Current): Part<Step> & { changed: ProfileState[] } {
  const part: ReturnType<typeof profilesPart> = { steps: [], comparison: [], notices: [], leftOut: [], changed: [] };
  for (const given of wanted) {
    const leaveOut = (reason: string): number => part.leftOut.push(`${profileLabel(given)}: ${reason}`);
    if (typeof scene === 'string') {
      leaveOut(scene === 'none' ? 'This server has no firewall. Install one first.' : 'You cannot read the firewall.');
      continue;
    }
    const from = findProfile(profiles, given);
    const { backend } = scene.firewall;
    const to: ProfileState = backend.hasMatching ? given : { ...given, matching: 'EXACT' };
    const { steps, notices, problems } = profileSteps(backend, from, to, {
      add: to.rules,
      remove: from ? [...from.rules.cached, ...from.rules.stored] : [],
    });
    // A recording that only lacks saving matches all the same.
    const difference = compare(
      profileLabel(to),
      profileLines(from && toProfileState(from, from.rules.cached)),
      profileLines(to),
    );
    if (difference.before.length + difference.after.length === 0) continue;
    part.comparison.push(difference);
    const reason = backend.profileKinds.includes(to.kind)
      ? [...problems, ...firewallProblems(scene)][0]?.message
      : 'This firewall has group profiles only.';
    if (reason) leaveOut(reason);
    else {
      part.steps.push(...inGroup(steps, profileKey(to), to.name));
      part.notices.push(...notices.map((notice) => ({ ...notice, text: `${to.name}: ${notice.text}` })));
      part.notices.push(...carryOverNotices(scene.firewall, given));
      const strange = without(to.rules, from?.rules.cached ?? []).filter((rule) => !looksNormalised(rule));
      const text = `${to.name}: these are not in the form that MySQL normalises to, and would match nothing. Add statements in the console instead.`;
      if (strange.length > 0) part.notices.push({ level: 'danger', text, items: strange.slice(0, 200) });
      part.changed.push(to);
    }
  }
  if (typeof scene !== 'string')
    part.notices.push(
      ...protectionNotices(scene, [
        ...scene.profiles.filter((profile) => !findProfile(part.changed, profile)),
        ...part.changed,
      ]),
    );
  return part;
}

/**
 * Makes the given accounts and profiles so, and leaves all others alone. Each has its own group of steps, so one
 * that fails does not stop the rest. Profiles come first, so that no account exists without its protection.
 */
export function planReconcile(title: string, situation: Situation, wanted: State, current: Current): Plan {
  const [accounts, profiles] = [
    accountsPart(situation, wanted.accounts, current),
    profilesPart(wanted.profiles, current),
  ];
  const isOwn = ({ name }: (typeof accounts.steps)[number]): boolean => sameAccount(name, situation.operator.name);
  const inPhases = (entries: typeof accounts.steps): Step[] =>
    PHASES.flatMap((phase) =>
      entries.flatMap(({ name, phases }) => inGroup(phases[phase], accountKey(name), accountLabel(name))),
    );
  // The operator's own account goes last, since changing it may end their right to change the others.
  const steps = [
    ...profiles.steps,
    ...inPhases(accounts.steps.filter((entry) => !isOwn(entry))),
    ...inPhases(accounts.steps.filter(isOwn)),
  ];
  const leftOut = [...accounts.leftOut, ...profiles.leftOut];
  const names = accounts.steps.map(({ name }) => nameOnly(name));
  return makePlan({
    title,
    steps,
    subjects: { accounts: names, profiles: profiles.changed.map(refOnly) },
    comparison: {
      headings: ['On the server now', 'Afterwards'],
      rows: [...accounts.comparison, ...profiles.comparison],
    },
    problems: steps.length > 0 ? abilityProblems(situation, 'write') : [],
    notices: [
      ...(leftOut.length > 0
        ? [
            {
              level: 'warning' as const,
              drift: accounts.leftOut.length > 0 || current.scene !== 'hidden',
              unapplied: true,
              text: `${count(leftOut.length, 'entry', 'entries')} cannot be applied, and will be left out:`,
              items: leftOut,
            },
          ]
        : []),
      ...accounts.notices,
      ...profiles.notices,
      ...selfNotices(situation, names),
    ],
  });
}
