'use client';

import { Database } from 'lucide-react';
import type { ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import type { ServerLabel } from '@/lib/navigation/servers';

/** The colour only tints the label, so that the name can be read whichever colour was chosen. */
export function ServerName({ name, colour }: ServerLabel): ReactNode {
  const tint = colour && { borderColor: colour, background: `color-mix(in srgb, ${colour} 16%, transparent)` };
  return (
    <span
      className="inline-flex h-5.5 max-w-56 min-w-0 items-center gap-1.5 rounded border px-1.5 align-middle text-xs font-semibold text-ink"
      style={tint || undefined}
    >
      <Database className="size-3 shrink-0 text-muted" style={{ color: colour }} />
      <span className="truncate">{name}</span>
    </span>
  );
}

export function ThisServer(): ReactNode {
  return <ServerName {...useServices().server} />;
}
