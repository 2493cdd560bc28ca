// MySQL salts each hash, so one password that is set on two servers looks like two. A generated password is therefore
// hashed once, here, and every server gets that hash. A later run can then see which servers have it.

import { createHash, randomBytes } from 'node:crypto';
import { shaCrypt } from '@/lib/changes/plugin-switch/old-hashes';
import type { SharedHash } from './model';

/** A server hashes caching_sha2_password's passwords in this way. */
export interface Hashing {
  rounds: number;
  format: string;
  /** A hash in another format counts as expired. */
  isEnforced: boolean;
}

/** More rounds than these would hold up the console. */
const MOST_ROUNDS = 50_000;

const sha1 = (bytes: Buffer): Buffer => createHash('sha1').update(bytes).digest();

/** Gives a hash for each password plugin. There is none if a server wants a stronger one than we can compute. */
export function hashesOf(password: string, servers: Hashing[]): SharedHash[] {
  const rounds = Math.ceil(Math.max(5000, ...servers.map((each) => each.rounds)) / 1000) * 1000;
  if (rounds > MOST_ROUNDS || servers.some(({ format }) => format !== 'CRYPT5')) return [];
  const salt = randomBytes(15).toString('base64');
  const crypt = (amount?: number): string => shaCrypt(Buffer.from(password), Buffer.from(salt), amount);
  const thousands = (rounds / 1000).toString(16).toUpperCase().padStart(3, '0');
  return Object.entries({
    caching_sha2_password: `$A$${thousands}$${salt}${crypt(rounds)}`,
    sha256_password: `$5$${salt}$${crypt()}`,
    mysql_native_password: `*${sha1(sha1(Buffer.from(password)))
      .toString('hex')
      .toUpperCase()}`,
  }).map(([plugin, hash]) => ({ plugin, hash: Buffer.from(hash).toString('hex').toUpperCase() }));
}

/**
 * Tells a hash of `hashesOf` by its salt, which is in base64. Of MySQL's own salts, about one in a million is.
 * mysql_native_password has no salt, so its hashes never count.
 */
export function isOurHash(hex: string): boolean {
  return /^(\$A\$[0-9A-F]{3}\$|\$5\$)[A-Za-z0-9+/]{20}/.test(Buffer.from(hex, 'hex').toString('latin1'));
}
