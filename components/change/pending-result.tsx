'use client';

import { useEffect, useEffectEvent, useState, type ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { awaitResult, followedAttempts } from './attempt';
import { useReadAgain } from './batch-receipt';
import { StillRunning } from './still-running';

/** Fetches the result of a change that an earlier page started, so that a reload loses no generated password. */
export function PendingResult({ attemptId }: { attemptId: string | undefined }): ReactNode {
  const services = useServices();
  const readAgain = useReadAgain();
  const [isWaiting, setWaiting] = useState(() => !!attemptId && !followedAttempts.has(attemptId));
  const follow = useEffectEvent(async (id: string) => {
    followedAttempts.add(id);
    const result = await awaitResult(services, id);
    if (!result.ok) return;
    const { value } = result;
    if ('batchId' in value) services.announce({ ...value, attemptId: id });
    else if (value.ran) services.announce({ ...value.outcome, attemptId: id });
    else return;
    readAgain();
  });
  useEffect(() => {
    if (attemptId && !followedAttempts.has(attemptId)) void follow(attemptId).finally(() => setWaiting(false));
  }, [attemptId]);
  return isWaiting && <StillRunning />;
}
