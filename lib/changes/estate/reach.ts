import type { Target } from '@/db/address';
import { openDatabase, type Database } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { inspectContext, type Context } from '@/lib/base/mysql/server/inspect';
import type { Member, Unknown } from './model';

export const LONGEST_REACH_MS = 10_000;

export function unknownFrom(error: unknown): Unknown {
  const { kind, message } = toFailure(error);
  return { kind: 'unknown', cause: kind === 'unreachable' ? 'no-answer' : 'refused', message };
}

export interface Reached {
  name: string;
  target: Target;
  context: Context;
  /** Gives up the connection if the work takes longer. */
  within<T>(longestMs: number | undefined, work: () => Promise<T>): Promise<T>;
  close(): void;
}

export interface Unreached {
  name: string;
  standing: Unknown;
}

export const isReached = (server: Reached | Unreached): server is Reached => 'context' in server;

/** A name is the key of a preview and of a result, so a second server with the same one gets a number. */
export function withDistinctNames(members: Member[]): Member[] {
  const given = new Set(members.map(({ name }) => name));
  const taken = new Set<string>();
  return members.map((member) => {
    let { name } = member;
    for (let count = 2; taken.has(name) || (name !== member.name && given.has(name)); count++)
      name = `${member.name} (${count})`;
    taken.add(name);
    return { ...member, name };
  });
}

/** Never throws. The caller closes a server that was reached. */
export async function reach(
  { name, target, reader }: Member,
  longestMs = LONGEST_REACH_MS,
): Promise<Reached | Unreached> {
  if (!target) {
    return {
      name,
      standing: { kind: 'unknown', cause: 'signed-out', message: 'You are not signed in to this server.' },
    };
  }
  const abandon = new AbortController();
  let own: Database | undefined;
  const within = <T>(limitMs: number | undefined, work: () => Promise<T>): Promise<T> => {
    if (limitMs === undefined) return work();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const failure = new Failure('unreachable', `MySQL did not answer within ${limitMs / 1000} seconds.`);
        reject(failure);
        abandon.abort(failure);
      }, limitMs);
      work()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  };
  const close = (): void => own?.close();
  try {
    const context = await within(longestMs, async () =>
      inspectContext(reader ?? (own = await openDatabase(target, abandon.signal)), { ...target.address, name }),
    );
    return { name, target: { ...target, address: { ...target.address, name } }, context, within, close };
  } catch (error) {
    close();
    return { name, standing: unknownFrom(error) };
  }
}
