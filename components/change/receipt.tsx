'use client';

import { CircleCheck, TriangleAlert, X } from 'lucide-react';
import dynamic from 'next/dynamic';
import { useRouter } from 'next/navigation';
import { useState, type ReactNode } from 'react';
import { ThisServer } from '@/components/names/server-name';
import { answered, useServices, type Announcement } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Link } from '@/components/ui/link';
import { LoadFailure } from '@/components/ui/load-failure';
import { appliedLabel, countLeftOut } from '@/lib/base/plan/left-out';
import type { Outcome } from '@/lib/base/plan/plan';
import type { BatchResult } from '@/lib/changes/estate/model';
import { firstOf } from '@/lib/base/util/lists';
import { WAITING_REVOKES } from '@/lib/navigation/paths';
import { BatchReceipt } from './batch-receipt';
import { ConnectionSettings } from './connection-settings';
import { GeneratedPasswords } from './generated-passwords';
import { OutcomeView } from './outcome-view';
import { Notices } from './step-list';
import { StillRunning } from './still-running';

// The receipt is on every page, and the undo dialog would bring the whole change form along.
const UndoDialog = dynamic(
  () =>
    import('./undo-dialog').then(
      ({ UndoDialog }) => UndoDialog,
      () => LoadFailure,
    ),
  { ssr: false },
);

function Remarks({ outcome }: { outcome: Outcome }): ReactNode {
  const warnings = outcome.steps.flatMap((step) => step.warnings);
  return (
    <>
      <Notices notices={outcome.notices} />
      {outcome.notices.some(({ code }) => code === 'revoke-waits') && (
        <Link href={WAITING_REVOKES} className="link inline-block">
          See the waiting revokes in Findings
        </Link>
      )}
      {warnings.length > 0 && (
        <Callout tone="warning" items={warnings}>
          MySQL warned:
        </Callout>
      )}
    </>
  );
}

type OfOneServer = Exclude<Announcement, BatchResult | 'running'>;

function Failure({ announcement }: { announcement: OfOneServer }): ReactNode {
  if ('status' in announcement) return <OutcomeView outcome={announcement} />;
  return (
    <Callout alert tone="danger">
      {announcement.message}
    </Callout>
  );
}

interface ReceiptProps<Shown> {
  announcement: Shown | undefined;
  onClose(): void;
}

function ServerReceipt({ announcement, onClose }: ReceiptProps<OfOneServer>): ReactNode {
  const [undoing, setUndoing] = useState<Outcome>();
  const services = useServices();
  const router = useRouter();
  const outcome = announcement && 'status' in announcement ? announcement : undefined;
  const applied = outcome?.status === 'applied' ? outcome : undefined;
  const leftOut = countLeftOut(outcome?.notices ?? []);
  if (outcome?.passwords.length) {
    const forget = () => answered(services.forgetPasswords(JSON.stringify(outcome.attemptId)));
    const onSaved = async (): Promise<void> => {
      onClose();
      await forget();
      // Another change's passwords may be waiting.
      services.startRefresh(() => router.refresh());
    };
    return (
      <GeneratedPasswords passwords={outcome.passwords} onDownloaded={forget} onClose={onSaved}>
        {applied?.connectionDetails && (
          <ConnectionSettings
            connectionDetails={applied.connectionDetails}
            password={firstOf(applied.passwords).password}
          />
        )}
        {applied ? <Remarks outcome={applied} /> : <Failure announcement={outcome} />}
      </GeneratedPasswords>
    );
  }
  return (
    <div
      role="status"
      aria-label="Last change"
      className="print:hidden fixed bottom-4 left-4 z-40 max-w-[min(34rem,calc(100%-2rem))]"
    >
      {announcement && (
        <div className="panel space-y-2 border-edge p-3 shadow-xl">
          <div className="flex items-start gap-2">
            {applied && leftOut === 0 && <CircleCheck className="mt-1 size-4 shrink-0 text-good" />}
            {applied && leftOut > 0 && <TriangleAlert className="mt-1 size-4 shrink-0 text-warn" />}
            <p className="grow pt-0.5 wrap-anywhere">
              {applied && <b className="font-semibold">{appliedLabel(leftOut)}: </b>}
              {announcement.title} <span className="text-muted">on</span> <ThisServer />
            </p>
            {applied?.undoId && (
              <Button small onClick={() => setUndoing(applied)}>
                Undo
              </Button>
            )}
            <Button variant="quiet" small aria-label="Dismiss" onClick={onClose}>
              <X />
            </Button>
          </div>
          {applied ? <Remarks outcome={applied} /> : <Failure announcement={announcement} />}
        </div>
      )}
      {undoing?.undoId && (
        <UndoDialog id={undoing.undoId} title={undoing.title} onClose={() => setUndoing(undefined)} />
      )}
    </div>
  );
}

/** Reports the last change until it is dismissed or another follows. It outlives the page that made the change. */
export function Receipt({ announcement, onClose }: ReceiptProps<Announcement>): ReactNode {
  if (announcement === 'running') return <StillRunning />;
  if (announcement && 'batchId' in announcement) return <BatchReceipt result={announcement} onClose={onClose} />;
  return <ServerReceipt announcement={announcement} onClose={onClose} />;
}
