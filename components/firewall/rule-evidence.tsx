import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Time } from '@/components/ui/time';
import { wasSeenOnce, type RuleEvidence } from '@/lib/firewall/profiles/evidence';
import { timestampOf } from '@/lib/base/util/dates';
import { count, listed } from '@/lib/base/util/words';

export function EvidenceLine({ evidence }: { evidence: RuleEvidence }): ReactNode {
  const { hits, firstSeen, lastSeen, members, addedAt, review } = evidence;
  return (
    <p className="w-full text-xs wrap-anywhere text-muted">
      {firstSeen && lastSeen ? (
        <>
          {count(hits, 'hit')} by {listed(members, 2)} · first <Time value={timestampOf(firstSeen)} /> · last{' '}
          <Time value={timestampOf(lastSeen)} />
        </>
      ) : (
        <>
          No hits{' '}
          {addedAt ? (
            <>
              since it was added, <Time value={timestampOf(addedAt)} />
            </>
          ) : (
            'since counting began'
          )}
        </>
      )}
      {review && (
        <>
          {' '}
          · reviewed by {review.by}, <Time value={timestampOf(review.at)} />
        </>
      )}
    </p>
  );
}

export function EvidenceBadges({ evidence, isOnceRare }: { evidence: RuleEvidence; isOnceRare: boolean }): ReactNode {
  return (
    <>
      {wasSeenOnce(evidence) && (
        <Badge
          tone={isOnceRare && !evidence.review ? 'danger' : 'neutral'}
          title="An application repeats its statements. One that a recording saw only once may be an attack."
        >
          Seen once
        </Badge>
      )}
      {evidence.review && <Badge tone="good">Reviewed</Badge>}
    </>
  );
}
