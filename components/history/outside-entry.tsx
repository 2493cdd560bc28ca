import type { ReactNode } from 'react';
import { ComparisonView } from '@/components/change/comparison-view';
import { Notices } from '@/components/change/step-list';
import { Badge } from '@/components/ui/badge';
import { Card, Facts } from '@/components/ui/card';
import { Link } from '@/components/ui/link';
import { PageHeader } from '@/components/ui/page-header';
import { Time } from '@/components/ui/time';
import { changePath, PAGES } from '@/lib/navigation/paths';
import type { HistoryEntry, Outside } from '@/lib/state/history/entry';
import { inShort } from '@/lib/state/history/in-short';
import { reviewLabel, whyNoRevert } from '@/lib/state/history/outside-words';
import { MarkButton, RevertButton } from './review-buttons';
import { StatusBadge } from './status-badge';

function authorFacts({ probablyBy }: Outside): Record<string, ReactNode> {
  if (probablyBy.length === 0)
    return { By: 'Not known. MySQL does not record who made a change, and its statement counters point to nobody.' };
  return {
    'Probably by': (
      <div>
        {probablyBy.join(' or ')}
        <p className="text-xs text-muted">
          MySQL counted such statements from {probablyBy.length === 1 ? 'this client' : 'these clients'} in that time.
          That is a hint, and no proof.
        </p>
      </div>
    ),
  };
}

function reviewFacts(outside: Outside): Record<string, ReactNode> {
  const { review } = outside;
  if (!review) return {};
  return {
    [reviewLabel(outside)]: (
      <>
        <Link href={changePath(review.id)} className="link">
          By {review.operator}
        </Link>
        <Time value={review.at} />
      </>
    ),
    Reason: review.reason,
  };
}

export function OutsideEntryView({ entry, outside }: { entry: HistoryEntry; outside: Outside }): ReactNode {
  const { id, title, notices, differences = [] } = inShort(entry);
  const whole = entry.differences ?? [];
  const badges = (
    <>
      <Badge tone="info">Outside Portcullis</Badge>
      <StatusBadge {...entry} />
    </>
  );
  return (
    <>
      <PageHeader
        title={title}
        parent={{ label: 'History', href: PAGES.history }}
        badges={badges}
        description="This was changed outside Portcullis. The watcher saw the result, and not the statements."
      >
        <RevertButton ids={[id]} title={title} unavailable={whyNoRevert(entry)} />
        <MarkButton
          ids={[id]}
          title={title}
          unavailable={outside.review ? 'It is reviewed already.' : outside.cannotMark}
        />
      </PageHeader>
      <div className="grid grid-cols-1 items-start gap-5 lg:grid-cols-[minmax(0,2fr)_minmax(0,1fr)]">
        <Card title="What changed">
          {differences.length > 0 && <ComparisonView whole headings={['Before', 'After']} rows={differences} />}
          {JSON.stringify(whole) !== JSON.stringify(differences) && (
            <details className="space-y-2">
              <summary className="link text-xs">Every privilege by name</summary>
              <ComparisonView whole headings={['Before', 'After']} rows={whole} />
            </details>
          )}
          <Notices notices={notices} />
        </Card>
        <Card title="Details">
          <Facts
            facts={{
              'Made after': <Time toSecond value={outside.notBefore} />,
              'Seen at': <Time toSecond value={outside.seenAt} />,
              ...authorFacts(outside),
              Server: entry.server,
              ...reviewFacts(outside),
            }}
          />
        </Card>
      </div>
    </>
  );
}
