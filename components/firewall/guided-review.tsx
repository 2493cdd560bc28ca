'use client';

import { ListChecks } from 'lucide-react';
import { useMemo, useState, type KeyboardEvent, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { useLeaveGuard } from '@/components/change/use-leave-guard';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { CheckField } from '@/components/ui/fields';
import { isOnce, orderForReview, type ReviewOrder } from '@/lib/firewall/profiles/priorities';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { withNarrower, type ReviewedRule } from '@/lib/firewall/profiles/review';
import { groupBy, sumOf } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { ReviewStepView, type Decision } from './review-step';

interface GuideProps {
  profile: Profile;
  hasEvidence: boolean;
}

const KIND_NOUNS: Record<string, string | undefined> = {
  read: 'read',
  insert: 'insert',
  update: 'update',
  delete: 'delete',
};

function describeRest(rest: ReviewedRule[]): string {
  const kinds = [...groupBy(rest, ({ kind }) => KIND_NOUNS[kind] ?? 'other statement')]
    .sort(([, left], [, right]) => right.length - left.length)
    .map(([noun, { length }]) => count(length, noun));
  const once = rest.filter(isOnce).length;
  const seenOnce = once > 0 ? ` ${count(once, 'was', 'were')} seen once.` : '';
  return `${listed(kinds, kinds.length)}.${seenOnce} None has a risk flag, which does not prove that it is harmless.`;
}

/** A review that is closed with decisions in it is paused, so that they are not lost. */
type Stage = 'idle' | 'open' | 'paused';

/** Keeps the rules that it opened with, so that a rule which is recorded meanwhile is never marked unseen. */
function Guide({
  profile,
  hasEvidence,
  order,
  stage,
  onStage,
}: GuideProps & { order: ReviewOrder; stage: Stage; onStage(stage: Stage): void }): ReactNode {
  const [{ steps, rest }] = useState(order);
  const [position, setPosition] = useState(0);
  const [decisions, setDecisions] = useState<Record<number, Decision | undefined>>({});
  const [marksRest, setMarksRest] = useState(false);
  const hasDecisions = Object.keys(decisions).length > 0;
  useLeaveGuard(hasDecisions);
  if (stage === 'paused') return null;

  const onClose = (): void => onStage(hasDecisions ? 'paused' : 'idle');
  const move = (by: number): void => setPosition(Math.max(0, position + by));
  const decide = (decision: Decision): void => {
    setDecisions({ ...decisions, [position]: decision });
    move(1);
  };

  const step = steps[position];
  if (step) {
    const keys: Record<string, (() => void) | undefined> = {
      y: () => decide('keep'),
      n: () => decide('remove'),
      delete: () => decide('remove'),
      j: () => move(1),
      arrowright: () => move(1),
      k: () => move(-1),
      arrowleft: () => move(-1),
    };
    const onKeyDown = (event: KeyboardEvent): void => {
      const act = keys[event.key.toLowerCase()];
      // A key that is held down must not decide rules that nobody saw.
      if (!act || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    };
    return (
      <div className="contents" onKeyDown={onKeyDown}>
        <Dialog title="Review what matters first" onClose={onClose}>
          <ReviewStepView
            {...{ step, position }}
            decisions={steps.map((_, index) => decisions[index])}
            tolerant={profile.matching === 'TOLERANT'}
            onDecide={decide}
            onMove={move}
          />
        </Dialog>
      </div>
    );
  }

  const rulesWith = (decision: Decision | undefined): ReviewedRule[] =>
    steps.flatMap(({ rules }, index) => (decisions[index] === decision ? rules : []));
  const kept = rulesWith('keep');
  const removed = rulesWith('remove');
  const skipped = rulesWith(undefined);
  const edit = { profile: refOnly(profile), remove: withNarrower(removed) };
  const reviewed = withNarrower(marksRest ? [...kept, ...rest] : kept);
  return (
    <ChangeDialog
      title="Finish the review"
      submitLabel="Apply the review"
      intent={hasEvidence ? { kind: 'firewall.review', ...edit, rules: reviewed } : { kind: 'firewall.rules', ...edit }}
      onClose={onClose}
      onApplied={() => onStage('idle')}
    >
      <div className="flex items-center justify-between gap-2">
        <p>
          You kept {count(kept.length, 'rule')} and removed {removed.length.toLocaleString('en-US')}.
          {skipped.length > 0 &&
            ` ${count(skipped.length, 'rule was', 'rules were')} skipped, and will stay unreviewed.`}
          {!hasEvidence && ' This firewall cannot store which rules were reviewed.'}
        </p>
        <Button small onClick={() => move(-1)}>
          Back
        </Button>
      </div>
      {hasEvidence && rest.length > 0 && (
        <CheckField
          label={`Mark the other ${count(rest.length, 'rule')} as reviewed too`}
          hint={describeRest(rest)}
          value={marksRest}
          onChange={setMarksRest}
        />
      )}
    </ChangeDialog>
  );
}

/** Offers to lead the reviewer through the few rules that matter most, and then to mark the rest in one go. */
export function GuidedReview({ rules, ...props }: GuideProps & { rules: ReviewedRule[] }): ReactNode {
  const [stage, setStage] = useState<Stage>('idle');
  const order = useMemo(() => orderForReview(rules), [rules]);
  const first = sumOf(order.steps, (step) => step.rules.length);
  const hasLoaded = !props.hasEvidence || rules.some(({ evidence }) => evidence);
  const all = count(first + order.rest.length, props.hasEvidence ? 'unreviewed rule' : 'rule');
  return (
    <>
      {((hasLoaded && first > 0) || stage === 'paused') && (
        <section aria-label="Guided review" className="panel flex flex-wrap items-center gap-2 py-2 pr-3 pl-4">
          <ListChecks aria-hidden className="size-4 shrink-0 text-accent" />
          <p className="min-w-0 flex-1 basis-48">
            <b className="font-semibold">
              {first.toLocaleString('en-US')} of {all}
            </b>{' '}
            {first === 1 ? 'deserves' : 'deserve'} a look first
            {order.steps.length < first && `, in ${count(order.steps.length, 'step')}`}.
          </p>
          {stage === 'paused' && (
            <Button small onClick={() => setStage('idle')}>
              Discard
            </Button>
          )}
          <Button small variant="primary" onClick={() => setStage('open')}>
            {stage === 'paused' ? 'Resume the review' : 'Start the review'}
          </Button>
        </section>
      )}
      {stage !== 'idle' && <Guide {...props} {...{ order, stage }} onStage={setStage} />}
    </>
  );
}
