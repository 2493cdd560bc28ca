// A typed password is compared here, since a query with it or its hash would reach MySQL's logs.

import { createHash } from 'node:crypto';
import { itemAt } from '@/lib/base/util/lists';

const NATIVE_FORM = /^\*[0-9A-F]{40}$/i;
const SHA256_FORM = /^\$5\$([^$]{20})\$([./0-9A-Za-z]{43})$/;
const CACHING_FORM = /^\$A\$([0-9A-F]{3})\$([^$]{20})([./0-9A-Za-z]{43})$/;
const ROUNDS = 5000;
/** More rounds than these would hold up the console. */
const MOST_ROUNDS = 50_000;
const CRYPT_DIGITS = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const EMPTY = Buffer.alloc(0);

function digest(algorithm: 'sha1' | 'sha256', ...parts: Buffer[]): Buffer {
  return createHash(algorithm).update(Buffer.concat(parts)).digest();
}

const sha256 = (...parts: Buffer[]): Buffer => digest('sha256', ...parts);
const filled = (length: number, pattern: Buffer): Buffer => Buffer.alloc(length, pattern);

/** SHA-crypt writes its bytes in threes that lie ten apart, and each three from its lowest bits. */
function cryptText(bytes: Buffer): string {
  const digits = (value: number, amount: number): string =>
    Array.from({ length: amount }, (_, place) => CRYPT_DIGITS.charAt((value >> (6 * place)) & 63)).join('');
  let text = '';
  for (let group = 0; group < 10; group++) {
    const byte = (offset: number): number => itemAt(bytes, (21 * group + offset) % 30);
    text += digits((byte(0) << 16) | (byte(10) << 8) | byte(20), 4);
  }
  return text + digits(bytes.readUInt16LE(30), 3);
}

/** sha256_password uses SHA-crypt, with a salt of 20 bytes. */
export function shaCrypt(password: Buffer, salt: Buffer, rounds = ROUNDS): string {
  const alternate = sha256(password, salt, password);
  const byBits: Buffer[] = [];
  for (let bits = password.length; bits > 0; bits >>= 1) byBits.push(bits & 1 ? alternate : password);
  let state = sha256(password, salt, filled(password.length, alternate), ...byBits);
  const key = filled(password.length, sha256(...Array<Buffer>(password.length).fill(password)));
  const spice = filled(salt.length, sha256(...Array<Buffer>(16 + itemAt(state, 0)).fill(salt)));
  for (let round = 0; round < rounds; round++) {
    const [first, last] = round % 2 ? [key, state] : [state, key];
    state = sha256(first, round % 3 ? spice : EMPTY, round % 7 ? key : EMPTY, last);
  }
  return cryptText(state);
}

/** Gives the test for the password behind a hash, if the hash has the form of one of MySQL’s password plugins. */
export function matcherOf(hash: string): ((password: string) => boolean) | undefined {
  if (NATIVE_FORM.test(hash))
    return (password) =>
      digest('sha1', digest('sha1', Buffer.from(password))).equals(Buffer.from(hash.slice(1), 'hex'));
  const [, thousands = '', cachingSalt, cachingText] = CACHING_FORM.exec(hash) ?? [];
  const rounds = parseInt(thousands, 16) * 1000;
  if (cachingSalt && rounds <= MOST_ROUNDS)
    return (password) => shaCrypt(Buffer.from(password), Buffer.from(cachingSalt), rounds) === cachingText;
  const [, salt, text] = SHA256_FORM.exec(hash) ?? [];
  return salt ? (password) => shaCrypt(Buffer.from(password), Buffer.from(salt)) === text : undefined;
}
