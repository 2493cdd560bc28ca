'use client';

import clsx from 'clsx';
import { useEffect, useRef, type ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import type { ReviewStep } from '@/lib/firewall/profiles/priorities';
import { firstOf } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { RiskFlags } from './marks';
import { EvidenceLine } from './rule-evidence';
import { RuleText } from './rule-text';

export type Decision = 'keep' | 'remove';

const COLOURS = { keep: 'bg-good', remove: 'bg-danger', open: 'bg-raised' };

function Key({ children }: { children: string }): ReactNode {
  return (
    <kbd aria-hidden className="rounded border border-current/40 px-1 font-sans text-xs max-sm:hidden">
      {children}
    </kbd>
  );
}

interface ReviewStepProps {
  step: ReviewStep;
  position: number;
  /** Every step has an entry, which is undefined until it is decided. */
  decisions: (Decision | undefined)[];
  tolerant: boolean;
  onDecide(decision: Decision): void;
  onMove(by: number): void;
}

/** Shows one step of the guided review: how far it has got, the rule, why it was picked, and the choice. */
export function ReviewStepView({ step, position, decisions, tolerant, onDecide, onMove }: ReviewStepProps): ReactNode {
  const { rules, reasons } = step;
  const { risks, evidence, narrower } = firstOf(rules);
  const decision = decisions[position];
  const list = useRef<HTMLUListElement>(null);
  useEffect(() => void list.current?.scrollTo(0, 0), [position]);
  const all = rules.length > 1 ? ' all' : '';
  return (
    <div className="space-y-3">
      <div className="flex items-center gap-3 text-xs text-muted tabular-nums">
        <span role="status" className="whitespace-nowrap">
          {position + 1} of {decisions.length}
        </span>
        <div aria-hidden className={clsx('flex h-1.5 grow', decisions.length <= 40 && 'gap-0.5')}>
          {decisions.map((each, index) => (
            <span
              key={index}
              className={clsx('flex-1 rounded-xs', index === position ? 'bg-accent' : COLOURS[each ?? 'open'])}
            />
          ))}
        </div>
      </div>
      {/* The height is fixed, so that the buttons stay under the pointer from step to step. */}
      <div aria-live="polite" className="flex h-80 flex-col gap-2 sm:h-60">
        <ul
          ref={list}
          tabIndex={0}
          aria-label="Rules to decide"
          className="min-h-9 divide-y overflow-y-auto rounded-md border bg-page"
        >
          {rules.map(({ rule }) => (
            <li key={rule} className="px-3 py-2">
              <RuleText rule={rule} tolerant={tolerant} />
            </li>
          ))}
        </ul>
        {rules.length > 1 ? (
          <p className="text-xs text-muted">
            These {count(rules.length, 'rule')} have the same flag. To choose among them, skip this step and use the
            list.
          </p>
        ) : (
          evidence && <EvidenceLine evidence={evidence} />
        )}
        {rules.length === 1 && narrower.length > 0 && (
          <p className="text-xs text-muted">Includes {count(narrower.length, 'narrower rule')}.</p>
        )}
        <div role="group" aria-label="Why it matters">
          <RiskFlags risks={risks} />
          {reasons.map(({ label, text }) => (
            <p key={label} className="mt-1 flex items-start gap-2 text-xs leading-5 text-muted">
              <Badge>{label}</Badge>
              <span className="min-w-0 wrap-anywhere">{text}</span>
            </p>
          ))}
        </div>
      </div>
      <div className="flex flex-wrap items-center gap-2">
        <Button
          variant="quiet"
          className="-ml-3"
          aria-keyshortcuts="K ArrowLeft"
          aria-disabled={position === 0}
          onClick={() => onMove(-1)}
        >
          Back <Key>K</Key>
        </Button>
        <Button variant="quiet" className="mr-auto" aria-keyshortcuts="J ArrowRight" onClick={() => onMove(1)}>
          {decision ? 'Next' : 'Skip'} <Key>J</Key>
        </Button>
        {decision && (
          <Badge tone={decision === 'keep' ? 'good' : 'danger'}>{decision === 'keep' ? 'Kept' : 'To be removed'}</Badge>
        )}
        <Button variant="risky" aria-keyshortcuts="N Delete" onClick={() => onDecide('remove')}>
          Remove{all} <Key>N</Key>
        </Button>
        <Button variant="primary" aria-keyshortcuts="Y" onClick={() => onDecide('keep')}>
          Keep{all} <Key>Y</Key>
        </Button>
      </div>
    </div>
  );
}
