'use client';

import { CircleCheck, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import type { Outcome } from '@/lib/plan/plan';
import { GeneratedPasswords } from './generated-passwords';
import { Notices } from './step-list';
import { UndoDialog } from './undo-dialog';

function Remarks({ outcome }: { outcome: Outcome }): ReactNode {
  const warnings = outcome.steps.flatMap((step) => step.warnings);
  return (
    <>
      {warnings.length > 0 && (
        <Callout tone="warning" items={warnings}>
          MySQL warned:
        </Callout>
      )}
      <Notices notices={outcome.notices} />
    </>
  );
}

/** Confirms the last change until it is dismissed or another follows. It outlives the page that made the change. */
export function Receipt({ outcome, onClose }: { outcome: Outcome | undefined; onClose(): void }): ReactNode {
  const [undoing, setUndoing] = useState<Outcome>();
  if (outcome?.passwords.length) {
    return (
      <GeneratedPasswords passwords={outcome.passwords} onClose={onClose}>
        <Remarks outcome={outcome} />
      </GeneratedPasswords>
    );
  }
  if (undoing) return <UndoDialog id={undoing.undoId!} title={undoing.title} onClose={() => setUndoing(undefined)} />;
  return (
    <div
      role="status"
      aria-label="Last change"
      className="fixed bottom-4 left-4 z-40 max-w-[min(30rem,calc(100%-2rem))]"
    >
      {outcome && (
        <div className="panel space-y-2 border-edge p-3 shadow-xl">
          <div className="flex items-start gap-2">
            <CircleCheck className="mt-1 size-4 shrink-0 text-good" />
            <p className="grow pt-0.5 wrap-anywhere">
              <b className="font-semibold">Applied:</b> {outcome.title}
            </p>
            {outcome.undoId && (
              <Button small onClick={() => setUndoing(outcome)}>
                Undo
              </Button>
            )}
            <Button variant="quiet" small aria-label="Dismiss" onClick={onClose}>
              <X />
            </Button>
          </div>
          <Remarks outcome={outcome} />
        </div>
      )}
    </div>
  );
}
