'use client';

import { useState, type ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { TextField } from '@/components/ui/fields';
import { count } from '@/lib/base/util/words';

interface ReviewProps {
  ids: string[];
  /** This is the title of the change, if the button is for just one. */
  title?: string;
  /** A small button is one of many in a list, so its name includes the title. */
  small?: boolean;
  unavailable?: string;
  onApplied?(): void;
}

const nameOf = ({ ids, title }: ReviewProps): string => title ?? count(ids.length, 'outside change');

export function RevertButton(props: ReviewProps): ReactNode {
  const { ids, small, unavailable, onApplied } = props;
  const title = `Revert: ${nameOf(props)}`;
  const submitLabel = ids.length === 1 ? 'Revert this change' : `Revert ${count(ids.length, 'change')}`;
  return (
    <ChangeButton
      {...{ small, unavailable }}
      aria-label={small ? title : undefined}
      change={{ title, submitLabel, intent: { kind: 'history.undo', id: ids }, onApplied }}
    >
      Revert
    </ChangeButton>
  );
}

function MarkDialog({ onClose, ...props }: ReviewProps & { onClose(): void }): ReactNode {
  const [reason, setReason] = useState('');
  return (
    <ChangeDialog
      title={`Mark as expected: ${nameOf(props)}`}
      submitLabel="Mark as expected"
      intent={{ kind: 'history.expect', ids: props.ids, reason }}
      onApplied={props.onApplied}
      onClose={onClose}
    >
      <TextField
        label="Reason"
        hint="Kept in history, with your name and the time."
        path="reason"
        maxLength={1000}
        value={reason}
        onChange={setReason}
      />
    </ChangeDialog>
  );
}

export function MarkButton(props: ReviewProps): ReactNode {
  const { small, unavailable } = props;
  return (
    <DialogButton
      {...{ small, unavailable }}
      aria-label={small ? `Mark as expected: ${nameOf(props)}` : undefined}
      dialog={(close) => <MarkDialog {...props} onClose={close} />}
    >
      Mark as expected
    </DialogButton>
  );
}
