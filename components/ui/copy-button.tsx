'use client';

import { Check, Copy } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Button } from './button';

interface CopyButtonProps {
  text: string;
  label?: string;
  unavailable?: string;
}

export function CopyButton({ text, label = 'Copy', unavailable }: CopyButtonProps): ReactNode {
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
    <Button variant="quiet" small unavailable={unavailable} onClick={copy}>
      {said === 'Copied' ? <Check /> : <Copy />}
      <span aria-live="polite">{said ?? label}</span>
    </Button>
  );
}
