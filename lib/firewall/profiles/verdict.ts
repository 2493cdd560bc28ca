import type { Allowlist } from '@/lib/firewall/rules/allowlist';
import { isRollback } from '@/lib/firewall/rules/rollback';
import type { Statement } from '@/lib/firewall/rules/statement';
import { firstOf } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import type { Firewall } from './backend';
import { profileLabel, type Profile } from './profile';

export interface EnforcedProfile extends Profile {
  allowlist: Allowlist;
}

export interface Verdict {
  statement: Statement;
  allowed: boolean;
  /** Each applicable profile has its matching rule here. The list is empty for a statement that needs no rule. */
  rules: (string | undefined)[];
  /** A DETECTING profile has no rule for the statement. */
  suspicious: boolean;
  /** These RECORDING profiles learn from the account, and lack the rule. */
  learners: EnforcedProfile[];
  /** The statement ran only because a profile is RECORDING, and that profile learns from another account. */
  isPassedOver: boolean;
}

export function applicableProfiles<Applied extends Profile>(profiles: readonly Applied[], account: string): Applied[] {
  return profiles.filter(({ mode, members }) => mode !== 'OFF' && members.includes(account));
}

/** When several profiles apply to an account, the most permissive one decides. */
export function verdictOn(applicable: readonly EnforcedProfile[], account: string, statement: Statement): Verdict {
  const verdict: Verdict = {
    statement,
    allowed: applicable.length === 0,
    rules: [],
    suspicious: false,
    learners: [],
    isPassedOver: false,
  };
  let isKnown = false;
  for (const profile of applicable) {
    const rule = profile.allowlist.matchingRule(statement);
    const known = rule !== undefined;
    verdict.rules.push(rule);
    isKnown ||= known;
    if (known || profile.mode !== 'PROTECTING') verdict.allowed = true;
    if (!known && profile.mode === 'DETECTING') verdict.suspicious = true;
    if (!known && profile.mode === 'RECORDING' && (profile.trainer ?? account) === account)
      verdict.learners.push(profile);
  }
  const isUnreported = !isKnown && !verdict.suspicious && verdict.learners.length === 0;
  verdict.isPassedOver = isUnreported && applicable.some(({ mode }) => mode === 'RECORDING');
  return verdict;
}

/** The gateway and "Try a statement" both judge with this, so that they agree. */
export function verdictsOn(
  applicable: readonly EnforcedProfile[],
  account: string,
  statements: Statement[],
): Verdict[] {
  const needsNoRule = statements.length === 1 && isRollback(firstOf(statements).digest);
  return statements.map((statement) => verdictOn(needsNoRule ? [] : applicable, account, statement));
}

export interface Protection {
  level: 'protected' | 'defeated' | 'unenforced' | 'unknown' | 'unconfirmed' | 'watched' | 'none';
  text: string;
}

/** Says whether anything is really blocked for an account. */
export function protectionOf(
  profiles: readonly Profile[],
  account: string,
  {
    exempt,
    unenforced,
    unknown,
    unconfirmed,
  }: { exempt: boolean } & Pick<Firewall, 'unenforced' | 'unknown' | 'unconfirmed'>,
): Protection {
  const applicable = applicableProfiles(profiles, account);
  const lenient = applicable
    .filter(({ mode }) => mode !== 'PROTECTING')
    .map((profile) => `${profileLabel(profile)} is ${profile.mode}`);
  if (applicable.length === 0) return { level: 'none', text: 'Not protected: no active profile applies to it.' };
  if (lenient.length === applicable.length) {
    return {
      level: 'watched',
      text: exempt
        ? 'Not protected, and not watched: it holds FIREWALL_EXEMPT.'
        : `Not protected: ${listed(lenient)}, which blocks nothing.`,
    };
  }
  if (exempt)
    return {
      level: 'defeated',
      text: 'NOT protected: it holds FIREWALL_EXEMPT, which defeats its PROTECTING profile.',
    };
  if (lenient.length > 0)
    return {
      level: 'defeated',
      text: `NOT protected: ${listed(lenient)}, which lets everything through and defeats its PROTECTING profile.`,
    };
  if (unenforced) return { level: 'unenforced', text: `NOT protected: ${unenforced}` };
  if (unknown) return { level: 'unknown', text: `Protection is unknown: ${unknown}` };
  if (unconfirmed) return { level: 'unconfirmed', text: `Protection is NOT confirmed: ${unconfirmed}` };
  return {
    level: 'protected',
    text: `Protected: only statements in the allowlist of ${listed(applicable.map(profileLabel))} run.`,
  };
}
