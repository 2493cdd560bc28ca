import type { Database } from '@/db/database';
import { Allowlist } from '@/lib/firewall/rules/allowlist';
import type { Statement } from '@/lib/firewall/rules/statement';
import { firstOf } from '@/lib/base/util/lists';
import { hasOnlyNewGateways, type Backend, type Firewall } from './backend';
import { withRules } from './inspect';
import type { Profile, WholeProfile } from './profile';
import { verdictOn, verdictsOn, type EnforcedProfile, type Verdict } from './verdict';

export type ReadProfile = WholeProfile & EnforcedProfile;

/** Reads the profiles with their allowlists, to judge statements as the firewall does. */
export function readEnforced(db: Database, backend: Backend, profiles: Profile[]): Promise<ReadProfile[]> {
  return Promise.all(
    profiles.map(async (profile) => {
      const whole = await withRules(db, backend, profile);
      return { ...whole, allowlist: new Allowlist(whole.rules.cached, profile.matching === 'TOLERANT') };
    }),
  );
}

/** Judges a statement that is sent alone. Enterprise Firewall and old gateways make no exception for rollbacks. */
export function verdictAlone(
  firewall: Firewall,
  applicable: EnforcedProfile[],
  account: string,
  statement: Statement,
): Verdict {
  return hasOnlyNewGateways(firewall)
    ? firstOf(verdictsOn(applicable, account, [statement]))
    : verdictOn(applicable, account, statement);
}
