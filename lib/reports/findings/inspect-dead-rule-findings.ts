import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import type { FirewallContext } from '@/lib/firewall/profiles/context';
import { readRulesOn } from '@/lib/firewall/profiles/inspect';
import { normalise } from '@/lib/firewall/profiles/inspect-digests';
import { tallyRulesOn } from '@/lib/firewall/profiles/inspect-tallies';
import { profileKey, refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { fingerprintOf } from '@/lib/firewall/rules/abbreviation';
import { Allowlist } from '@/lib/firewall/rules/allowlist';
import { hasDigestForm } from '@/lib/firewall/rules/rule-form';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Cache } from '@/lib/base/util/cache';
import { chunksWithin, itemAt } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { makeFinding, type Finding } from './finding';

/** A finding holds about this many characters of rules, which its repair sends back. */
const MOST_CHARACTERS = 200_000;

interface DeadRule {
  rule: string;
  /** Read as SQL, the rule gives one that can match. */
  isSql: boolean;
}

/** Tolerant matching overlooks some misspellings, so each is tried against its own statement. */
async function deadAmong(db: Database, firewall: Firewall, profile: Profile, rules: string[]): Promise<DeadRule[]> {
  return (await normalise(db, firewall, rules)).flatMap((result, index): DeadRule[] => {
    const rule = itemAt(rules, index);
    if ('refusal' in result || result.flaw) return [{ rule, isSql: false }];
    return new Allowlist([rule], profile.matching === 'TOLERANT').matches(result.statement)
      ? []
      : [{ rule, isSql: true }];
  });
}

function deadRuleFinding(profile: Profile, dead: DeadRule[], mayBeMore: boolean): Finding {
  const subject = refOnly(profile);
  const remove = dead.map(({ rule }) => rule);
  const statements = dead.filter(({ isSql }) => isSql).map(({ rule }) => rule);
  const unreadable = remove.length - statements.length;
  const reason = [
    `It has ${mayBeMore ? 'at least ' : ''}${count(remove.length, 'rule')} that no statement can match, because no digest is spelled that way.`,
    statements.length > 0 &&
      `The repair reads ${statements.length.toLocaleString('en-US')} as SQL, and allows what that says.`,
    unreadable > 0 && `It removes ${unreadable.toLocaleString('en-US')} that cannot be read as one statement.`,
  ];
  return makeFinding(
    'rule-never-matches',
    subject,
    reason.filter(Boolean).join(' '),
    { label: 'Repair the rules', intent: { kind: 'firewall.rules', profile: subject, statements, remove } },
    remove.map((rule) => fingerprintOf(rule).slice(0, 16)),
  );
}

async function findingsOf(db: Database, firewall: Firewall, profile: Profile): Promise<Finding[]> {
  const misspelled = (await readRulesOn(db, firewall.backend, profile, 'cached')).filter(
    (rule) => !hasDigestForm(rule),
  );
  const batches = [...chunksWithin(misspelled, MOST_CHARACTERS, (rule) => rule.length + 100)];
  for (const [index, batch] of batches.entries()) {
    const dead = await deadAmong(db, firewall, profile, batch);
    if (dead.length > 0) return [deadRuleFinding(profile, dead, index < batches.length - 1)];
  }
  return [];
}

/** Only the built-in firewall is checked, since a later MySQL may give Enterprise Firewall digests that we do not know. */
export async function readDeadRuleFindings(
  context: Context,
  firewallContext: FirewallContext | undefined,
  cache: Cache,
): Promise<Finding[]> {
  if (firewallContext?.firewall.backend.kind !== 'built-in') return [];
  const { firewall, profiles } = firewallContext;
  const tallies = (await unlessDenied(tallyRulesOn(context, firewall.backend, ['cached']))) ?? [];
  const withRules = new Set(tallies.map(({ key }) => key));
  const read = async (): Promise<Finding[]> => {
    const findings: Finding[] = [];
    for (const profile of profiles.filter((each) => withRules.has(profileKey(each))))
      findings.push(...(await findingsOf(context.db, firewall, profile)));
    return findings;
  };
  return cache.get('dead rules', read, [tallies, profiles.map(({ matching }) => matching)]);
}
