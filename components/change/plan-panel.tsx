'use client';

import clsx from 'clsx';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { ThisServer } from '@/components/names/server-name';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { CopyButton } from '@/components/ui/copy-button';
import { CheckField, TextField } from '@/components/ui/fields';
import { isLeftOut } from '@/lib/base/plan/left-out';
import { isDangerous, type Notice } from '@/lib/base/plan/plan';
import { ApplyProgress } from './apply-progress';
import { ComparisonView, type LeaveOut } from './comparison-view';
import { OutcomeView } from './outcome-view';
import { gravestFirst, Notices, StepList } from './step-list';
import type { ChangeState } from './use-change';

const LONG_PLAN = 20;

export interface SubmitProps {
  /** The label names the verb, and for a destructive change what is lost. */
  submitLabel: string;
  destructive?: boolean;
  /** This text is shown while there is nothing to plan. */
  idleText?: string;
  /** With this, each entry of the comparison has a checkbox that leaves it out. */
  leaveOut?: LeaveOut;
  /** The preview is likely to be taller than its dialog. */
  tall?: boolean;
  /** This text is shown if the server is already as the change would leave it. */
  doneText?: string;
  /** If there is nothing to apply, this takes the place of the button. */
  instead?: ReactNode;
}

/** These notices say what the statements are, so they stand before them. */
const leads = (notice: Notice): boolean => isLeftOut(notice) || notice.code === 'sweeper-set-up';

/** The point of moving grants into a role is that access stays, so that is said first, unless there is a danger. */
function assuranceIn(notices: Notice[]): Notice | undefined {
  const isAdoption = notices.some(({ code }) => code === 'roles-not-followed');
  return isAdoption && !isDangerous({ notices }) ? notices.find(({ code }) => code === 'access-unchanged') : undefined;
}

function whyNoSql(
  { preview, problems }: ChangeState,
  nothingToDo: boolean,
  idleText?: string,
  doneText = 'Nothing to change: the server is already like this.',
): string | undefined {
  if (!preview) return idleText;
  if (!nothingToDo) return problems.find(({ path }) => path)?.message;
  return preview.notices.some((notice) => notice.drift || isLeftOut(notice)) ? 'Nothing can be run.' : doneText;
}

/** Every plan is previewed here, with its SQL, its notices, and the button that runs it. */
export function PlanPanel({
  change,
  submitLabel,
  destructive,
  idleText,
  leaveOut,
  tall,
  doneText,
  instead,
  secondary,
}: SubmitProps & { change: ChangeState; secondary?: ReactNode }): ReactNode {
  const { preview, failure, stale, problems, revealed, lastFailure, acknowledged, alsoKeep } = change;
  const [givesReason, setGivesReason] = useState(false);
  // In a long plan, the button is far below this.
  const report = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (lastFailure) report.current?.scrollIntoView({ block: 'nearest' });
  }, [lastFailure]);
  const { steps = [], notices = [], remark } = preview ?? {};
  const blocking = [
    ...new Set(
      (preview?.problems ?? []).filter(({ path }) => !path || (revealed && !remark)).map(({ message }) => message),
    ),
  ];
  const lasting = [...new Set(steps.flatMap(({ irreversible }) => irreversible ?? []))];
  const nothingToDo = !stale && !failure && steps.length === 0 && !remark && problems.length === 0;
  const placeholder = stale ? 'Planning…' : whyNoSql(change, nothingToDo, idleText, doneText);
  // In a tall preview, as that of a narrowing always is, the warnings come first and the button stays in view.
  const isTall = !!alsoKeep || (!!tall && steps.length > 0);
  const assurance = assuranceIn(notices);
  const comesFirst = (notice: Notice): boolean => leads(notice) || (isTall && notice.level !== 'info');
  return (
    <div className="space-y-3">
      <div ref={report} className="scroll-m-4 space-y-3 empty:hidden">
        {lastFailure?.outcome && <OutcomeView outcome={lastFailure.outcome} onKeep={alsoKeep?.add} />}
        {(lastFailure?.message ?? failure) && (
          <Callout
            alert
            tone="danger"
            action={
              failure && (
                <Button small onClick={change.refresh}>
                  Try again
                </Button>
              )
            }
          >
            {lastFailure?.message ?? failure?.message}
          </Callout>
        )}
      </div>
      {assurance && (
        <Callout tone="good">
          <b className="font-semibold">{assurance.text}</b>
        </Callout>
      )}
      <Notices notices={isTall ? gravestFirst(notices.filter(comesFirst)) : notices.filter(comesFirst)} />
      {!!preview?.comparison?.rows.length && <ComparisonView {...preview.comparison} leaveOut={leaveOut} />}
      {alsoKeep && (preview || alsoKeep.value) && (
        <TextField
          label="Also keep"
          path="keep"
          hint="Optional. The account keeps all that it has on these, such as shop.brands, archive.*"
          value={alsoKeep.value}
          onChange={alsoKeep.onChange}
        />
      )}
      <section aria-label="SQL preview" aria-busy={stale} className="space-y-2">
        <div className={clsx('h-6 items-center justify-between gap-2', remark ? 'hidden' : 'flex')}>
          <h2 className="truncate font-semibold">
            {lastFailure?.outcome?.status === 'partial' ? 'Still to run' : 'SQL'}{' '}
            <span className="font-normal text-muted">on</span> <ThisServer />
          </h2>
          {steps.length > 0 && (
            <CopyButton
              label="Copy SQL"
              unavailable={stale ? 'The SQL is not up to date with the form yet.' : undefined}
              text={steps.flatMap(({ sql, isRehearsal }) => (isRehearsal ? [] : `${sql};`)).join('\n')}
            />
          )}
        </div>
        {steps.length > 0 && <StepList steps={steps} />}
        {remark && <p className="text-muted">No statement runs. This only adds an entry to history.</p>}
        {steps.length === 0 && !remark && (
          <p className="rounded-md border border-dashed px-3 py-5 text-center text-muted">
            {placeholder ?? 'No SQL yet.'}
          </p>
        )}
        {change.choices.map(({ name, hint, ...field }) => (
          <CheckField key={name} hint={field.unavailable ?? hint} {...field} />
        ))}
        <Notices notices={gravestFirst(notices.filter((notice) => !comesFirst(notice) && notice !== assurance))} />
        {lasting.map((reason) => (
          <p key={reason} className="text-xs text-muted">
            {reason}
          </p>
        ))}
      </section>
      <div className={clsx('space-y-3', isTall && 'sticky bottom-0 -mx-5 -mb-5 border-t bg-panel px-5 py-3')}>
        {blocking.length > 0 && (
          <Callout alert={revealed} tone="danger" items={blocking.length > 1 ? blocking : undefined}>
            {blocking.length > 1 ? 'This cannot run yet:' : blocking[0]}
          </Callout>
        )}
        {acknowledged !== undefined && problems.length === 0 && !nothingToDo && (
          <CheckField
            label="I understand the risk"
            className={clsx('font-medium', revealed && !acknowledged && 'text-danger')}
            value={acknowledged}
            onChange={change.setAcknowledged}
          />
        )}
        {givesReason && (
          <TextField
            label="Reason"
            hint="Kept in history."
            autoFocus
            maxLength={1000}
            value={change.reason}
            onChange={change.setReason}
          />
        )}
        {change.applying && steps.length > LONG_PLAN && <ApplyProgress />}
        <div className="flex flex-wrap justify-end gap-2">
          {!givesReason && steps.length > 0 && (
            <Button variant="quiet" className="mr-auto -ml-3" onClick={() => setGivesReason(true)}>
              Add a reason
            </Button>
          )}
          {secondary}
          {nothingToDo && preview && instead ? (
            instead
          ) : (
            <Button
              type="submit"
              variant={destructive ? 'danger' : 'primary'}
              className="max-w-full shrink! aria-busy:cursor-progress aria-busy:opacity-100"
              busy={change.applying}
              unavailable={nothingToDo ? 'There is nothing to apply.' : problems.find(({ path }) => !path)?.message}
              {...(stale && { 'aria-disabled': true, 'aria-busy': true, onClick: undefined })}
            >
              <span className="truncate">{submitLabel}</span>
            </Button>
          )}
        </div>
      </div>
    </div>
  );
}
