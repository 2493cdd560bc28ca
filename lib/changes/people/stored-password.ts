import { matcherOf } from '@/lib/changes/plugin-switch/old-hashes';
import type { Host } from '@/lib/changes/rotation/hosts';

/** The hashes are in hexadecimal, and the times in seconds. */
export interface StoredPassword extends Host {
  hash: string;
  /** A change to several servers generated the password. */
  isGenerated: boolean;
  secondHash: string;
  setAt: number;
  age: number;
}

/** Says whether this is the account's current password. It is undefined if the hash has a form that we cannot compute. */
export function hasPassword({ hash }: StoredPassword, password: string): boolean | undefined {
  return matcherOf(Buffer.from(hash, 'hex').toString())?.(password);
}
