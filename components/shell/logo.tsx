import type { ReactNode } from 'react';
import { ICON } from '@/lib/navigation/paths';

export function Logo(): ReactNode {
  return (
    <span className="inline-flex items-center gap-2 text-[0.9375rem] font-semibold tracking-tight">
      <img src={ICON} alt="" className="size-5 max-w-none" />
      Portcullis
    </span>
  );
}
