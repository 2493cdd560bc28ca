import { listed } from '@/lib/text/words';
import { type Profile, profileLabel } from './profile';

export interface Verdict<Applied> {
  allowed: boolean;
  /** A DETECTING profile lacks the rule. */
  suspicious: boolean;
  /** The RECORDING profiles that learn from this account and lack the rule. */
  learners: Applied[];
}

export function applicableProfiles<Applied extends Profile>(profiles: readonly Applied[], account: string): Applied[] {
  return profiles.filter(({ mode, members }) => mode !== 'OFF' && members.includes(account));
}

/** How an account's profiles combine: the most permissive wins. The gateway and "Try a statement" both use this. */
export function verdictOf<Applied extends Profile>(
  applicable: readonly Applied[],
  account: string,
  hasRule: (profile: Applied) => boolean,
): Verdict<Applied> {
  const verdict: Verdict<Applied> = { allowed: applicable.length === 0, suspicious: false, learners: [] };
  for (const profile of applicable) {
    const known = hasRule(profile);
    if (known || profile.mode !== 'PROTECTING') verdict.allowed = true;
    if (!known && profile.mode === 'DETECTING') verdict.suspicious = true;
    if (!known && profile.mode === 'RECORDING' && (profile.trainer ?? account) === account)
      verdict.learners.push(profile);
  }
  return verdict;
}

export interface Protection {
  level: 'protected' | 'defeated' | 'unenforced' | 'watched' | 'none';
  text: string;
}

/** Whether anything is really blocked for an account. `unenforced` is why the firewall as a whole does nothing, if so. */
export function protectionOf(
  profiles: readonly Profile[],
  account: string,
  { exempt, unenforced }: { exempt: boolean; unenforced?: string },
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
  return {
    level: 'protected',
    text: `Protected: only statements in the allowlist of ${listed(applicable.map(profileLabel))} run.`,
  };
}
