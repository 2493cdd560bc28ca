import type { ReactNode } from 'react';
import { Notices, StepList } from '@/components/change/step-list';
import { UndoButton } from '@/components/change/undo-dialog';
import { Callout } from '@/components/ui/callout';
import { Card, Facts } from '@/components/ui/card';
import { Link } from '@/components/ui/link';
import { PageHeader } from '@/components/ui/page-header';
import { Time } from '@/components/ui/time';
import { changePath, PAGES } from '@/lib/navigation/paths';
import { countRan } from '@/lib/base/plan/plan';
import { count, listed } from '@/lib/base/util/words';
import type { HistoryEntry, HistoryRow } from '@/lib/state/history/entry';
import { ChangeTable } from './history-list';
import { StatusBadge } from './status-badge';

function howFar({ steps, mayHaveBegun }: HistoryEntry): string {
  if (mayHaveBegun === undefined) return 'Check what it touched.';
  const ran = `${countRan(steps).toLocaleString('en-US')} of ${count(steps.length, 'statement')} had run`;
  const next = mayHaveBegun === 1 ? 'one' : mayHaveBegun;
  return `When it was last recorded, ${ran}, and the next ${next} may have. Later ones ran only if history could no longer be written, in which case the log has the outcome.`;
}

/** `reviewed` are the outside changes that the entry reverted, or marked as expected. */
export function HistoryEntryView({ entry, reviewed }: { entry: HistoryEntry; reviewed: HistoryRow[] }): ReactNode {
  const { id, title, status, steps } = entry;
  const isMark = steps.length === 0 && reviewed.length > 0;
  const whyNoUndo =
    steps.find(({ irreversible }) => irreversible)?.irreversible ?? 'It left nothing that can be taken back.';
  return (
    <>
      <PageHeader title={title} parent={{ label: 'History', href: PAGES.history }} badges={<StatusBadge {...entry} />}>
        <UndoButton
          id={id}
          title={title}
          unavailable={entry.undoable || (isMark && !entry.undoneBy) ? undefined : whyNoUndo}
        />
      </PageHeader>
      <div className="mb-5 space-y-2 empty:hidden">
        <Notices notices={entry.notices} />
        {entry.batch && (
          <Callout tone="info">
            This change was also asked of {listed(entry.batch.others, Infinity)}. This entry shows only what ran on{' '}
            {entry.server}. Undo takes it back only here, and on this server’s replicas.
          </Callout>
        )}
      </div>
      <div className="grid grid-cols-1 items-start gap-5 lg:grid-cols-[minmax(0,2fr)_minmax(0,1fr)]">
        <Card title="Statements">
          {status === 'unknown' && (
            <Callout tone="warning">
              The end of this change was never seen: it is still running, or the console or the server stopped.{' '}
              {howFar(entry)}
            </Callout>
          )}
          {steps.length > 0 ? (
            <StepList steps={steps} scrolls={false} />
          ) : (
            <p className="text-muted">No statement ran. This entry only records a decision.</p>
          )}
        </Card>
        <Card title="Details">
          <Facts
            facts={{
              Time: <Time value={entry.startedAt} />,
              Operator: entry.operator,
              Server: entry.server,
              From: entry.source === 'console' ? 'The console' : 'The command line',
              Reason: entry.reason,
              Batch: entry.batch?.id,
              Undone: entry.undoneBy && (
                <Link href={changePath(entry.undoneBy)} className="link">
                  By a later change
                </Link>
              ),
            }}
          />
        </Card>
      </div>
      {reviewed.length > 0 && (
        <Card flush className="mt-5" title="The outside changes that this is about">
          <ChangeTable rows={reviewed} />
        </Card>
      )}
    </>
  );
}
