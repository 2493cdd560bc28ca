'use client';

import clsx from 'clsx';
import type { ReactNode } from 'react';
import { AccountLink } from '@/components/names/account-name';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Checkbox } from '@/components/ui/checkbox';
import { Time } from '@/components/ui/time';
import type { InboxEntry } from '@/lib/firewall/inbox/inspect';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { senderOf } from '@/lib/firewall/profiles/event';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { inBrief } from '@/lib/firewall/rules/format';
import { explainFlaw } from '@/lib/firewall/rules/server-digest';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { count } from '@/lib/base/util/words';
import { RiskFlags, RuleDiff } from './marks';
import { RuleText } from './rule-text';

export const EVENT_KINDS = { BLOCKED: 'Blocked', SUSPICIOUS: 'Suspicious', NOT_RECORDED: 'Not recorded' };
const UNREADABLE = 'The gateway could not turn this into a rule, so it matches none.';

function explainCut({ backend, maxDigestLength }: Firewall): string {
  return backend.kind === 'built-in'
    ? 'A gateway of an old release cut this statement short. This release reads it whole: record it again, or add it as SQL.'
    : explainFlaw('truncated', maxDigestLength);
}

/** An entry is either allowed in a profile or dismissed. */
export type Resolution = ProfileRef | 'dismiss';

interface InboxRowProps {
  entry: InboxEntry;
  firewall: Firewall;
  isSelected: boolean;
  onSelect(isSelected: boolean): void;
  choice: Resolution | undefined;
  onChoose(choice: Resolution | undefined): void;
}

export function InboxRow({ entry, firewall, isSelected, onSelect, choice, onChoose }: InboxRowProps): ReactNode {
  const { kind, reason, rule, account, hits, firstSeen, lastSeen, profiles, nearest } = entry;
  return (
    <li className={clsx('space-y-2 px-4 py-3', choice && 'bg-accent-soft')}>
      <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
        <Checkbox aria-label={`Select ${inBrief(rule) || 'this entry'}`} checked={isSelected} onChange={onSelect} />
        <Badge tone={kind === 'BLOCKED' ? 'danger' : 'warning'}>{EVENT_KINDS[kind]}</Badge>
        {account && <AccountLink name={accountFromKey(account)} tab="firewall" />}
        <span className="ml-auto flex flex-wrap items-center gap-2">
          {choice ? (
            <Button small onClick={() => onChoose(undefined)}>
              Do not {choice === 'dismiss' ? 'dismiss' : 'allow'}
            </Button>
          ) : (
            <>
              {(reason === 'NO_MATCH' ? profiles : []).map((profile) => (
                <Button key={profileKey(profile)} small onClick={() => onChoose(profile)}>
                  Allow in {profile.kind === 'group' ? profile.name : 'its profile'}
                </Button>
              ))}
              <Button small onClick={() => onChoose('dismiss')}>
                Dismiss
              </Button>
            </>
          )}
        </span>
      </div>
      <div>
        {rule && <RuleText rule={rule} tolerant={false} />}
        <RiskFlags risks={entry.risks} />
      </div>
      {reason !== 'NO_MATCH' && (
        <Callout tone="warning">{reason === 'TRUNCATED' ? explainCut(firewall) : UNREADABLE}</Callout>
      )}
      {nearest && <RuleDiff parts={nearest} />}
      <p className="text-xs text-muted">
        {count(hits, 'time')} · first <Time value={firstSeen} /> · last <Time value={lastSeen} />
        {senderOf(entry) && ` · ${senderOf(entry)}`}
      </p>
    </li>
  );
}
