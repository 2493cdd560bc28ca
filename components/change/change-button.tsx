'use client';

import { useQueryState } from 'nuqs';
import { useState, type ComponentProps, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { ChangeDialog } from './change-form';
import { useHydrated } from '@/components/ui/use-hydrated';

type ButtonProps = Pick<ComponentProps<typeof Button>, 'variant' | 'small' | 'unavailable' | 'children' | 'aria-label'>;

interface DialogButtonProps extends ButtonProps {
  dialog(close: () => void): ReactNode;
  /** The dialog also opens when the address has ?open= with this name. */
  name?: string;
}

/** The button's dialog is mounted only while it is open, so that it always starts empty. */
export function DialogButton({ dialog, name, ...button }: DialogButtonProps): ReactNode {
  const [open, setOpen] = useState(false);
  const [wanted, setWanted] = useQueryState('open');
  // A dialog cannot be rendered on the server.
  const isAddressed = useHydrated() && wanted === name;
  const close = (): void => {
    setOpen(false);
    if (isAddressed) void setWanted(null);
  };
  return (
    <>
      <Button {...button} onClick={() => setOpen(true)} />
      {(open || isAddressed) && dialog(close)}
    </>
  );
}

type DialogProps = Omit<ComponentProps<typeof ChangeDialog>, 'onClose' | 'children'>;

/** Keeps the intent that it opened with, so that a live page cannot add to it while the operator reads. */
function OpenedChange({ change, onClose }: { change: DialogProps; onClose(): void }): ReactNode {
  const [{ title, intent }] = useState(change);
  return <ChangeDialog {...change} {...{ title, intent, onClose }} />;
}

/** This button is for a change that needs no fields, only its preview. */
export function ChangeButton({ change, ...button }: ButtonProps & { change: DialogProps }): ReactNode {
  return <DialogButton {...button} dialog={(close) => <OpenedChange change={change} onClose={close} />} />;
}
