'use client';

import { useRouter } from 'next/navigation';
import { useEffect, useEffectEvent } from 'react';
import { useServices } from '@/components/services/services';
import { awaitResult, followedAttempts } from './attempt';

/** Fetches the result of a change that an earlier page started, so that a reload loses no generated password. */
export function PendingResult({ attemptId }: { attemptId: string | undefined }): null {
  const services = useServices();
  const router = useRouter();
  const follow = useEffectEvent(async (id: string) => {
    followedAttempts.add(id);
    const result = await awaitResult(services, id);
    if (!result.ok) return;
    const { value } = result;
    if ('batchId' in value) services.announce({ ...value, attemptId: id });
    else if (value.ran) services.announce({ ...value.outcome, attemptId: id });
    else return;
    services.startRefresh(() => router.refresh());
  });
  useEffect(() => {
    if (attemptId && !followedAttempts.has(attemptId)) void follow(attemptId);
  }, [attemptId]);
  return null;
}
