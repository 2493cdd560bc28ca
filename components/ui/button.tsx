'use client';

import clsx from 'clsx';
import { LoaderCircle } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { Link } from './link';
import { usePaletteControl } from './palette-actions';
import { ReasonTooltip } from './reason-tooltip';

const VARIANTS = {
  plain: 'border border-edge bg-panel hover:bg-raised',
  primary: 'bg-solid text-white hover:brightness-110',
  danger: 'bg-solid-danger text-white hover:brightness-110',
  risky: 'border border-edge bg-panel text-danger hover:bg-danger-soft',
  quiet: 'text-muted hover:bg-raised hover:text-ink',
};

interface ButtonStyle {
  variant?: keyof typeof VARIANTS;
  small?: boolean;
  /** This says why the button cannot be used. The button stays focusable, so that the reason can be read. */
  unavailable?: string;
}

export function buttonClass({ variant = 'plain', small }: ButtonStyle, extra?: string): string {
  return clsx(
    'inline-flex shrink-0 items-center justify-center gap-1.5 rounded-md font-medium whitespace-nowrap [&_svg]:size-3.5',
    'aria-disabled:cursor-not-allowed aria-disabled:opacity-55',
    small ? 'h-6 px-2 text-xs' : 'h-8 px-3',
    VARIANTS[variant],
    extra,
  );
}

export function Button({
  variant,
  small,
  unavailable,
  busy,
  className,
  onClick,
  children,
  ...rest
}: ButtonStyle & { busy?: boolean } & ComponentProps<'button'>): ReactNode {
  const ref = usePaletteControl<HTMLButtonElement>(rest['aria-label'] ?? children, !unavailable);
  return (
    <ReasonTooltip reason={unavailable}>
      <button
        ref={ref}
        type="button"
        aria-disabled={!!unavailable || busy || undefined}
        className={buttonClass({ variant, small }, className)}
        onClick={unavailable || busy ? (event) => event.preventDefault() : onClick}
        {...rest}
      >
        {busy && <LoaderCircle className="animate-spin" />}
        {children}
      </button>
    </ReasonTooltip>
  );
}

export function ButtonLink({
  href,
  download,
  children,
  ...look
}: ButtonStyle & { href: string; download?: boolean; children: ReactNode }): ReactNode {
  const ref = usePaletteControl<HTMLAnchorElement>(children, !look.unavailable);
  if (look.unavailable) return <Button {...look}>{children}</Button>;
  return (
    <Link ref={ref} href={href} download={download} className={buttonClass(look)}>
      {children}
    </Link>
  );
}
