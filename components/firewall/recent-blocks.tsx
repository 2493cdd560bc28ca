'use client';

import { ShieldX } from 'lucide-react';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { useRead } from '@/components/services/use-read';
import { Link } from '@/components/ui/link';
import type { RecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import { senderOf } from '@/lib/firewall/profiles/event';
import { profileKey, profileLabel } from '@/lib/firewall/profiles/profile';
import { API, PAGES, withParameters } from '@/lib/navigation/paths';
import { count, duration, listed } from '@/lib/base/util/words';
import { ProfileLink, RiskFlags } from './marks';
import { RuleText } from './rule-text';

function useRecentBlocks(initial?: RecentBlocks[]): RecentBlocks[] {
  return useRead<RecentBlocks[]>(API.blocks, { initial, everyMs: 5000 }).data ?? initial ?? [];
}

function BlocksOfProfile({ blocks, readOnly }: { blocks: RecentBlocks; readOnly?: string }): ReactNode {
  const { profile, statements, secondsAgo, latest, allowable } = blocks;
  const label = profileLabel(profile);
  const leftOut = [
    ...(latest.length > allowable.length ? [`${latest.length - allowable.length} risky or unreadable`] : []),
    ...(statements > latest.length
      ? [`the ${(statements - latest.length).toLocaleString('en-US')} not shown here`]
      : []),
  ];
  return (
    <section aria-label={`Blocked by ${label}`} className="panel overflow-hidden border-danger">
      <div className="flex flex-wrap items-center gap-2 bg-danger-soft px-4 py-2">
        <ShieldX className="size-4 shrink-0 text-danger" />
        <h2 className="mr-auto min-w-0 flex-1 basis-64">
          <b className="font-semibold">
            <ProfileLink profile={profile} /> blocked {count(statements, 'kind of statement', 'kinds of statement')}
          </b>{' '}
          in the last hour, the latest {duration(secondsAgo)} ago.
        </h2>
        <ChangeButton
          unavailable={
            allowable.length > 0 ? readOnly : 'Each of these is risky or unreadable. Choose among them in the inbox.'
          }
          change={{
            title: `Allow ${count(allowable.length, 'statement')} in ${label}`,
            submitLabel: 'Add these rules',
            intent: { kind: 'firewall.settle', allow: allowable.map((id) => ({ id, profile })) },
          }}
        >
          Allow these
        </ChangeButton>
        <ChangeButton
          unavailable={readOnly}
          change={{
            title: `Set ${label} to DETECTING`,
            submitLabel: 'Set to DETECTING',
            intent: { kind: 'firewall.edit', profile, mode: 'DETECTING' },
          }}
        >
          Fall back to DETECTING
        </ChangeButton>
      </div>
      <ul tabIndex={0} className="max-h-96 divide-y overflow-y-auto -outline-offset-2">
        {latest.map((event) => (
          <li key={event.id} className="px-4 py-2">
            <RuleText rule={event.wholeRule} tolerant={false} />
            <RiskFlags risks={event.risks} />
            <p className="text-xs wrap-anywhere text-muted">
              {[event.account, senderOf(event), count(event.hits, 'time')].filter(Boolean).join(' · ')}
            </p>
          </li>
        ))}
      </ul>
      <p className="border-t px-4 py-1.5 text-xs">
        {leftOut.length > 0 && <span className="text-muted">“Allow these” leaves out {listed(leftOut)}. </span>}
        <Link href={withParameters(PAGES.firewall, { tab: 'inbox', kind: 'BLOCKED' })} className="link">
          {statements > latest.length
            ? `See all ${statements.toLocaleString('en-US')} in the inbox`
            : 'Choose among them in the inbox'}
        </Link>
      </p>
    </section>
  );
}

export function RecentBlocksList({ initial, readOnly }: { initial?: RecentBlocks[]; readOnly?: string }): ReactNode {
  const all = useRecentBlocks(initial);
  return (
    all.length > 0 && (
      <div className="mb-5 space-y-3">
        {all.map((blocks) => (
          <BlocksOfProfile key={profileKey(blocks.profile)} {...{ blocks, readOnly }} />
        ))}
      </div>
    )
  );
}
