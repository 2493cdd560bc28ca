'use client';

import type { ReactNode } from 'react';
import { DialogButton } from './change-button';
import { ChangeDialog } from './change-form';

interface Undoable {
  id: string;
  title: string;
}

export function UndoDialog({ id, title, onClose }: Undoable & { onClose(): void }): ReactNode {
  return (
    <ChangeDialog
      title={`Undo: ${title}`}
      submitLabel="Undo this change"
      intent={{ kind: 'history.undo', id }}
      onClose={onClose}
    />
  );
}

export function UndoButton({ unavailable, ...change }: Undoable & { unavailable?: string }): ReactNode {
  return (
    <DialogButton unavailable={unavailable} dialog={(close) => <UndoDialog {...change} onClose={close} />}>
      Undo
    </DialogButton>
  );
}
