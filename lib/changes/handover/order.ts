import { accountKey } from '@/lib/base/mysql/names/account';
import { keyBy } from '@/lib/base/util/lists';
import type { HandoverFacts } from './inspect';
import { objectKey, type Move } from './stored-object';

export function isOrphaning({ to }: Move, { known, returning }: HandoverFacts): boolean {
  return !!known && !known.has(accountKey(to)) && !returning.includes(accountKey(to));
}

/**
 * MySQL cannot alter a view that uses something whose definer is missing. So what a view uses gets a definer before
 * it does, and loses one after it.
 */
export function inOrder(moves: Move[], facts: HandoverFacts): Move[] {
  const waiting = keyBy(moves, ({ object }) => objectKey(object));
  const ordered: Move[] = [];
  const visit = (key: string): void => {
    const move = waiting.get(key);
    if (!move) return;
    waiting.delete(key);
    for (const used of move.object.kind === 'view' ? facts.usedBy(move.object) : [])
      visit(objectKey({ ...used, kind: used.kind === 'table' ? 'view' : used.kind }));
    ordered.push(move);
  };
  for (const key of waiting.keys()) visit(key);
  return [
    ...ordered.filter((move) => !isOrphaning(move, facts)),
    ...ordered.filter((move) => isOrphaning(move, facts)).toReversed(),
  ];
}
