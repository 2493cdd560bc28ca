import type { ReactNode } from 'react';
import { Callout } from '@/components/ui/callout';
import { Link } from '@/components/ui/link';
import { changePath } from '@/lib/navigation/paths';
import { countRan, type Outcome } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import { Notices, StepList } from './step-list';

function headline({ status, steps }: Outcome): string {
  const ran = `${countRan(steps)} of ${count(steps.length, 'statement')} ran`;
  if (status === 'unknown') return `The connection was lost: ${ran} for certain, and the outcome of one is unknown.`;
  if (status === 'failed' && steps.some(({ isRehearsal }) => isRehearsal)) return 'Nothing was changed.';
  return status === 'partial' ? `Only part of this was applied: ${ran}.` : 'MySQL refused this. Nothing was changed.';
}

/** Shows what became of a plan that did not run whole. */
export function OutcomeView({ outcome, onKeep }: { outcome: Outcome; onKeep?(names: string[]): void }): ReactNode {
  const errors = [...new Set(outcome.steps.flatMap(({ error }) => error ?? []))];
  return (
    <>
      <Callout alert tone="danger">
        <b className="font-semibold">{headline(outcome)}</b> {errors.slice(0, 3).join(' ')}{' '}
        {outcome.undoId && (
          <Link href={changePath(outcome.undoId)} className="link">
            Review or undo what ran
          </Link>
        )}
      </Callout>
      <Notices notices={outcome.notices} onKeep={onKeep} />
      {outcome.status !== 'failed' && <StepList steps={outcome.steps} />}
    </>
  );
}
