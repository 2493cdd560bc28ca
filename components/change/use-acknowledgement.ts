import { useState } from 'react';
import type { Notice } from '@/lib/base/plan/plan';

export interface Acknowledgement {
  /** This is undefined when the plan holds no danger to acknowledge. */
  acknowledged: boolean | undefined;
  setAcknowledged(value: boolean): void;
}

/** A tick holds only for the dangers that were shown when it was made. */
export function useAcknowledgement(notices: Notice[]): Acknowledgement {
  const [seen, setSeen] = useState('');
  const dangers = notices
    .filter(({ level }) => level === 'danger')
    .flatMap(({ text, items = [] }) => [text, ...items])
    .join('\n');
  return {
    acknowledged: dangers ? dangers === seen : undefined,
    setAcknowledged: (value) => setSeen(value ? dangers : ''),
  };
}
