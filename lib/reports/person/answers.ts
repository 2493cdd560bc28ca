import type { ServerAnswer } from './model';

/** A search offers at most this many other user names. */
export const MOST_SIMILAR = 20;

export function waitingFor(server: string): ServerAnswer<never> {
  return {
    server,
    standing: { kind: 'unknown', cause: 'no-answer', message: 'It has not answered yet.' },
    isWaiting: true,
  };
}
