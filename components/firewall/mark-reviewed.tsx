'use client';

import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { withNarrower, type ReviewedRule } from '@/lib/firewall/profiles/review';
import { count } from '@/lib/base/util/words';

export function MarkReviewedButton({ profile, rules }: { profile: Profile; rules: ReviewedRule[] }): ReactNode {
  const reviewed = !rules.every(({ evidence }) => evidence?.review);
  const label = reviewed ? 'Mark as reviewed' : 'Mark as not reviewed';
  const intent = { kind: 'firewall.review', profile: refOnly(profile), rules: withNarrower(rules), reviewed } as const;
  return (
    <ChangeButton
      small
      change={{ title: `${label}: the ${count(rules.length, 'rule')} shown`, submitLabel: label, intent }}
    >
      {label}
    </ChangeButton>
  );
}
