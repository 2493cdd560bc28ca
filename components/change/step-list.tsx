'use client';

import { clsx } from 'clsx';
import { useState, type ReactNode } from 'react';
import { Badge, type Tone } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Pager } from '@/components/ui/pager';
import { SqlCode } from '@/components/ui/sql-code';
import type { Notice, ShownStep, StepOutcome } from '@/lib/base/plan/plan';
import { withAllCollapsed } from '@/lib/state/history/in-short';
import { count } from '@/lib/base/util/words';
import { withAlikeJoined } from './alike-sign-ins';

const PAGE_SIZE = 50;
const STATES: Record<NonNullable<StepOutcome['state' | 'heldBack']>, [Tone, string]> = {
  done: ['good', 'Ran'],
  failed: ['danger', 'Failed'],
  skipped: ['neutral', 'Not run'],
  waits: ['neutral', 'Left for later'],
  needless: ['neutral', 'Not needed'],
  unknown: ['warning', 'Outcome unknown'],
};

/** A stored program's body would push the steps after it out of sight. */
function Statement({ sql }: { sql: string }): ReactNode {
  const [, head, body] =
    /^(CREATE (?:DEFINER = \S+ )?(?:EVENT|PROCEDURE|FUNCTION) [^]*? BEGIN)\n([^]*)$/.exec(sql) ?? [];
  if (!head || !body) return <SqlCode sql={sql} />;
  return (
    <>
      <SqlCode sql={head} />
      <details>
        <summary className="link text-xs">Its body, of {body.split('\n').length} lines</summary>
        <SqlCode sql={body} />
      </details>
    </>
  );
}

interface StepListProps {
  steps: (ShownStep & Partial<StepOutcome>)[];
  scrolls?: boolean;
}

function Steps({ steps, scrolls = true }: StepListProps): ReactNode {
  const firstFailure = steps.findIndex(({ state, heldBack }) => state && state !== 'done' && !heldBack);
  const [wantedPage, setPage] = useState(Math.floor(Math.max(firstFailure, 0) / PAGE_SIZE) + 1);
  const page = Math.min(wantedPage, Math.ceil(steps.length / PAGE_SIZE));
  return (
    <div className="overflow-hidden rounded-md border bg-page">
      {/* The steps are counted, because some of them may be scrolled out of view. */}
      {scrolls && steps.length > 2 && (
        <p className="border-b px-3 py-1 text-xs font-medium text-muted">{count(steps.length, 'statement')}</p>
      )}
      <ol
        tabIndex={0}
        aria-label="Statements"
        className={clsx('divide-y -outline-offset-2', scrolls && 'max-h-[36vh] overflow-y-auto')}
      >
        {steps.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((step, index) => (
          <li key={index} className="space-y-1 px-3 py-2">
            <p className="flex items-start justify-between gap-2 text-xs leading-5 wrap-anywhere text-muted">
              {step.summary}
              {step.state && <Badge tone={STATES[step.state][0]}>{STATES[step.heldBack ?? step.state][1]}</Badge>}
            </p>
            <Statement sql={`${step.sql};`} />
            {step.error && <p className="wrap-anywhere text-danger">{step.error}</p>}
            {step.warnings?.map((warning, position) => (
              <p key={position} className="text-xs wrap-anywhere text-warn">
                {warning}
              </p>
            ))}
          </li>
        ))}
      </ol>
      {steps.length > PAGE_SIZE && <Pager page={page} pageSize={PAGE_SIZE} total={steps.length} onPage={setPage} />}
    </div>
  );
}

/** A rehearsal repeats the change's grants for a throw-away account, and would push the change out of sight. */
export function StepList({ steps, scrolls }: StepListProps): ReactNode {
  const rehearsal = steps.filter(({ isRehearsal }) => isRehearsal);
  if (rehearsal.length === 0) return <Steps steps={steps} scrolls={scrolls} />;
  return (
    <div className="space-y-2">
      <details className="space-y-2" open={rehearsal.some(({ error }) => error)}>
        <summary className="link">
          First a rehearsal under a throw-away account, in {count(rehearsal.length, 'statement')}
        </summary>
        <Steps steps={rehearsal} scrolls={scrolls} />
      </details>
      <Steps steps={steps.filter(({ isRehearsal }) => !isRehearsal)} scrolls={scrolls} />
    </div>
  );
}

const LEVELS: Notice['level'][] = ['danger', 'warning', 'info'];

export function gravestFirst(notices: Notice[]): Notice[] {
  return LEVELS.flatMap((level) => notices.filter((notice) => notice.level === level));
}

export function Notices({ notices, onKeep }: { notices: Notice[]; onKeep?(names: string[]): void }): ReactNode {
  return notices.map(({ code, level, text, items, keep }) => (
    <Callout
      key={text}
      tone={level === 'info' ? 'neutral' : level}
      items={items && withAllCollapsed(withAlikeJoined(code, items))}
      action={
        keep &&
        onKeep && (
          <Button small onClick={() => onKeep(keep)}>
            Keep {keep.length === 1 ? 'it' : 'them'}
          </Button>
        )
      }
    >
      {text}
    </Callout>
  ));
}
