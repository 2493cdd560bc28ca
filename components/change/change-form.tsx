'use client';

import clsx from 'clsx';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { ProblemsContext } from '@/components/ui/problems';
import { OtherServersNote } from './other-servers-note';
import { PlanPanel, type SubmitProps } from './plan-panel';
import { useChange, type ChangeOptions, type ChangeState } from './use-change';
import { confirmLeaving, useLeaveGuard } from './use-leave-guard';

type ChangeProps = ChangeOptions & SubmitProps & { children?: ReactNode };

const whileApplying = ({ applying }: ChangeState): string | undefined =>
  applying ? 'The change is running, and cannot be cancelled.' : undefined;

export function Frame({
  change,
  className,
  onEdit,
  children,
}: {
  change: Pick<ChangeState, 'problems' | 'revealed' | 'lastFailure' | 'submit' | 'refuse'>;
  className: string;
  onEdit(): void;
  children: ReactNode;
}): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  const { problems, revealed, lastFailure } = change;
  useEffect(() => {
    if (revealed) form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [revealed, lastFailure]);
  return (
    <form
      ref={form}
      method="post"
      noValidate
      className={className}
      onChange={onEdit}
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        // A field can hold text that is not in the plan yet, and applying would lose it.
        const field = event.currentTarget.querySelector<HTMLElement>('[data-unfinished]');
        field?.focus();
        if (field) change.refuse(`Nothing was run: ${field.dataset.unfinished}`);
        else change.submit();
      }}
    >
      <ProblemsContext value={{ problems, revealed }}>{children}</ProblemsContext>
    </form>
  );
}

/**
 * Every change form has its fields on the left and their SQL beside them. With `onDiscard`, any intent counts as
 * unsaved work.
 */
export function ChangeForm({
  children,
  aside,
  onDiscard,
  stacked,
  ...props
}: ChangeProps & { aside?: ReactNode; stacked?: boolean; onDiscard?(): void }): ReactNode {
  const [edited, setEdited] = useState(false);
  const change = useChange({
    ...props,
    onApplied() {
      setEdited(false);
      props.onApplied?.();
    },
  });
  useLeaveGuard(!!props.intent && (edited || !!onDiscard));
  return (
    <Frame
      change={change}
      className={clsx(
        'grid grid-cols-1 items-start gap-5',
        !stacked && 'lg:grid-cols-[minmax(0,3fr)_minmax(22rem,2fr)]',
      )}
      onEdit={() => setEdited(true)}
    >
      <div className="min-w-0 space-y-3">
        {children}
        <OtherServersNote intent={props.intent} preview={change.preview} />
      </div>
      <div
        className={clsx(
          'min-w-0 space-y-3',
          !stacked && 'lg:sticky lg:top-4 lg:max-h-[calc(100vh-2rem)] lg:overflow-y-auto',
        )}
      >
        <div className="panel p-4">
          <PlanPanel
            {...props}
            change={change}
            secondary={
              props.intent &&
              onDiscard && (
                <Button unavailable={whileApplying(change)} onClick={onDiscard}>
                  Discard
                </Button>
              )
            }
          />
        </div>
        {aside}
      </div>
    </Frame>
  );
}

/** A short change has the same frame in a dialog. The dialog stays open when the change fails. */
export function ChangeDialog({
  title,
  onClose,
  children,
  ...props
}: ChangeProps & { title: string; onClose(): void }): ReactNode {
  const [edited, setEdited] = useState(false);
  const change = useChange({
    ...props,
    onApplied() {
      onClose();
      props.onApplied?.();
    },
  });
  return (
    <Dialog
      title={title}
      onClose={change.applying ? undefined : onClose}
      mayDismiss={() => !edited || !(children || change.alsoKeep?.value) || confirmLeaving()}
    >
      <Frame change={change} className="space-y-4" onEdit={() => setEdited(true)}>
        {children}
        <OtherServersNote intent={props.intent} />
        <PlanPanel
          {...props}
          change={change}
          secondary={
            <Button unavailable={whileApplying(change)} onClick={onClose}>
              Cancel
            </Button>
          }
        />
      </Frame>
    </Dialog>
  );
}
