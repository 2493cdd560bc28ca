import { useMemo, useState } from 'react';
import { useRead } from '@/components/services/use-read';
import type { ProfileEvidence } from '@/lib/firewall/profiles/evidence';
import type { Profile } from '@/lib/firewall/profiles/profile';
import { reviewRules, withEvidence, type AnalysedRule, type ReviewedRule } from '@/lib/firewall/profiles/review';
import type { VersionedRules } from '@/lib/firewall/protection/inspect-overview';
import { API, withParameters } from '@/lib/navigation/paths';
import { itemAt } from '@/lib/base/util/lists';

const LARGE_ALLOWLIST = 2000;

/** Groups the rules into families, and adds their evidence once that has been read. */
export function useReviewedRules(profile: Profile, hasEvidence: boolean, sets: VersionedRules): ReviewedRule[] {
  const [analyses] = useState(() => new Map<string, AnalysedRule>());
  const rules = useMemo(() => reviewRules(sets, profile.matching, analyses), [sets, profile.matching, analyses]);
  const ids = useMemo(() => new Map(sets.ids.map((id, index) => [itemAt(sets.cached, index), id])), [sets]);
  const url = withParameters(API.evidence, { [profile.kind]: profile.name });
  const { data: evidence } = useRead<ProfileEvidence>(hasEvidence ? url : undefined, {
    everyMs: sets.cached.length > LARGE_ALLOWLIST ? 30_000 : 3000,
  });
  return useMemo(() => (evidence ? withEvidence(rules, ids, evidence) : rules), [rules, ids, evidence]);
}
