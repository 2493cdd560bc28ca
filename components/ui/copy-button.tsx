'use client';

import { Check, Copy } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Button } from './button';

export function CopyButton({ text, label = 'Copy' }: { text: string; label?: string }): ReactNode {
  const [said, setSaid] = useState<string>();
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setSaid('Copied');
    } catch {
      setSaid('Select it and copy by hand');
    }
    setTimeout(() => setSaid(undefined), 2000);
  };
  return (
    <Button variant="quiet" small onClick={copy}>
      {said === 'Copied' ? <Check /> : <Copy />}
      <span aria-live="polite">{said ?? label}</span>
    </Button>
  );
}
