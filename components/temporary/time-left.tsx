'use client';

import { Timer } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { describeTemporary, timeLeft, type TemporaryAccess } from '@/lib/identity/temporary/access';

/** Counts down from what the server said, so that the browser's clock does not matter. */
export function useSecondsLeft({ secondsLeft }: TemporaryAccess): number {
  const [counted, setCounted] = useState({ from: secondsLeft, passed: 0 });
  useEffect(() => {
    const start = Date.now();
    const timer = setInterval(
      () => setCounted({ from: secondsLeft, passed: Math.round((Date.now() - start) / 1000) }),
      1000,
    );
    return () => clearInterval(timer);
  }, [secondsLeft]);
  return secondsLeft - (counted.from === secondsLeft ? counted.passed : 0);
}

export function TimeLeft({ access }: { access: TemporaryAccess }): ReactNode {
  const seconds = useSecondsLeft(access);
  return (
    <Badge tone={seconds > 0 ? 'warning' : 'danger'} title={describeTemporary(access)}>
      <Timer />
      <span className="first-letter:uppercase">{timeLeft(seconds)}</span>
    </Badge>
  );
}
