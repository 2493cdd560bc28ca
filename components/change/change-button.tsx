'use client';

import { type ComponentProps, type ReactNode, useState } from 'react';
import { Button } from '@/components/ui/button';
import { ChangeDialog } from './change-form';

type ButtonProps = Pick<ComponentProps<typeof Button>, 'variant' | 'small' | 'unavailable' | 'children' | 'aria-label'>;

/** A button that opens a dialog, which exists only while it is open. */
export function DialogButton({ dialog, ...button }: ButtonProps & { dialog(close: () => void): ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button {...button} onClick={() => setOpen(true)} />
      {open && dialog(() => setOpen(false))}
    </>
  );
}

type DialogProps = Omit<ComponentProps<typeof ChangeDialog>, 'onClose' | 'children'>;

/** A button for a change that needs no fields, only its preview. */
export function ChangeButton({ change, ...button }: ButtonProps & { change: DialogProps }): ReactNode {
  return <DialogButton {...button} dialog={(close) => <ChangeDialog {...change} onClose={close} />} />;
}
