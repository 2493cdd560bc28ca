'use client';

import { useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { Button } from '@/components/ui/button';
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

/** A change that no revert can close still needs a review, so the dialog leads on to the mark. */
function RevertDialog(props: ReviewProps & { onClose(): void }): ReactNode {
  const { ids, onApplied, onClose } = props;
  const [isMarking, setMarking] = useState(false);
  if (isMarking) return <MarkDialog {...props} />;
  const [subject, it] = ids.length === 1 ? ['This change has', 'it'] : ['These changes have', 'them'];
  return (
    <ChangeDialog
      tall
      title={`Revert: ${nameOf(props)}`}
      submitLabel={ids.length === 1 ? 'Revert this change' : `Revert ${count(ids.length, 'change')}`}
      intent={{ kind: 'history.undo', id: ids }}
      doneText={`${subject} already been taken back. To close ${it}, mark ${it} as expected.`}
      instead={
        <Button variant="primary" onClick={() => setMarking(true)}>
          Mark as expected
        </Button>
      }
      {...{ onApplied, onClose }}
    />
  );
}

export function RevertButton(props: ReviewProps): ReactNode {
  const { small, unavailable } = props;
  return (
    <DialogButton
      {...{ small, unavailable }}
      aria-label={small ? `Revert: ${nameOf(props)}` : undefined}
      dialog={(close) => <RevertDialog {...props} onClose={close} />}
    >
      Revert
    </DialogButton>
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
        hint="Required. Kept in history, with your name and the time."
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
