'use client';

import { useMemo, type ReactNode } from 'react';
import { FilterSelect, SearchBox } from '@/components/ui/filters';
import { EVIDENCE_ORDERS, isShown, type ReviewedRule } from '@/lib/firewall/profiles/review';
import { count } from '@/lib/base/util/words';

const UNUSED_DAYS = [1, 7, 30, 90];

interface RuleFiltersProps {
  rules: ReviewedRule[];
  hasEvidence: boolean;
  members: string[];
  value: Record<'q' | 'show' | 'member' | 'by', string>;
  onChange(change: Partial<RuleFiltersProps['value']>): void;
}

export function RuleFilters({ rules, hasEvidence, members, value, onChange }: RuleFiltersProps): ReactNode {
  const show = useMemo(() => {
    const ofEvidence = {
      unreviewed: 'Not reviewed',
      reviewed: 'Reviewed',
      once: 'Seen once',
      ...Object.fromEntries(UNUSED_DAYS.map((days) => [`unused-${days}`, `Unused for ${count(days, 'day')}`])),
    };
    const labels = {
      '': 'All rules',
      risky: 'Risky',
      ...(hasEvidence && ofEvidence),
      differing: 'Active against saved',
    };
    const counted = (key: string): string => rules.filter((rule) => isShown(rule, key)).length.toLocaleString('en-US');
    return Object.fromEntries(Object.entries(labels).map(([key, label]) => [key, `${label} (${counted(key)})`]));
  }, [rules, hasEvidence]);
  const orders = Object.fromEntries(
    Object.entries(hasEvidence ? EVIDENCE_ORDERS : {}).map(([key, order]) => [key, order?.label ?? key]),
  );

  return (
    <>
      <SearchBox label="Search rules" value={value.q} onChange={(q) => onChange({ q })} />
      <FilterSelect label="Show" options={show} value={value.show} onChange={(chosen) => onChange({ show: chosen })} />
      {hasEvidence && members.length > 1 && (
        <FilterSelect
          label="Used by"
          options={{ '': 'Any member', ...Object.fromEntries(members.map((member) => [member, member])) }}
          value={value.member}
          onChange={(member) => onChange({ member })}
        />
      )}
      <FilterSelect
        label="Group by"
        options={{ table: 'By table', kind: 'By kind', ...orders }}
        value={value.by}
        onChange={(by) => onChange({ by })}
      />
    </>
  );
}
