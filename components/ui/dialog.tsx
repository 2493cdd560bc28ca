'use client';

import clsx from 'clsx';
import { X } from 'lucide-react';
import { useEffect, useId, useRef, type ReactNode } from 'react';
import { createPortal } from 'react-dom';
import { Button } from './button';
import { PaletteActions } from './palette-actions';

interface DialogProps {
  title: string;
  /** A dialog without this closes only through its own content. */
  onClose?(): void;
  /** This is asked before Escape closes the dialog. */
  mayDismiss?(): boolean;
  narrow?: boolean;
  /** A wide dialog has room for a form beside its preview. */
  wide?: boolean;
  children: ReactNode;
}

/** A dialog is open for as long as it is mounted. The browser traps the focus and gives it back. */
export function Dialog({ title, onClose, mayDismiss, narrow, wide, children }: DialogProps): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => {
    const dialog = ref.current;
    if (!dialog) return;
    const opener = document.activeElement as HTMLElement | null;
    dialog.showModal();
    const firstEmpty = [
      ...dialog.querySelectorAll<HTMLInputElement>('input:not([type=checkbox], [type=radio]), textarea'),
    ].find((input) => !input.value);
    (firstEmpty ?? dialog.querySelector<HTMLElement>('input, select') ?? dialog).focus();
    return () => opener?.focus();
  }, []);
  // The dialog goes into the body, because a form inside another form's markup does not submit.
  return createPortal(
    <PaletteActions enabled={false}>
      <dialog
        ref={ref}
        tabIndex={-1}
        aria-labelledby={titleId}
        className={clsx(
          'panel mx-auto mt-[7vh] max-h-[86vh] w-[calc(100%-1.5rem)] overflow-y-auto overscroll-contain text-ink shadow-2xl outline-none backdrop:bg-[#0009]',
          narrow ? 'max-w-md' : 'max-w-2xl',
          wide && 'lg:max-w-5xl',
        )}
        onCancel={(event) => {
          // A file picker's own cancel event bubbles up to here.
          if (event.target !== event.currentTarget) return;
          event.preventDefault();
          if (mayDismiss?.() ?? true) onClose?.();
        }}
        // Browsers let a second Escape through whatever the handler says.
        onClose={({ target, currentTarget }) => target === currentTarget && currentTarget.showModal()}
      >
        <div className="flex items-start justify-between gap-4 px-5 pt-4 pb-3">
          <h2 id={titleId} className="text-base font-semibold wrap-anywhere">
            {title}
          </h2>
          {onClose && (
            <Button variant="quiet" small aria-label="Close" onClick={onClose}>
              <X />
            </Button>
          )}
        </div>
        <div className="px-5 pb-5">{children}</div>
      </dialog>
    </PaletteActions>,
    document.body,
  );
}
