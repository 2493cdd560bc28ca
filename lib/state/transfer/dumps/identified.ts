import { MAPPING_PLUGINS } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import type { AccountState } from '@/lib/state/reconcile/state';
import type { Cursor } from './cursor';
import { Fault } from './statements';

export type Identified = Pick<AccountState, 'plugin' | 'password' | 'hash' | 'mapping' | 'factors'>;

export const PLAIN_PASSWORD =
  'This statement has a password in plain text, which an import does not take from a dump. Give its hash, as SHOW CREATE USER prints it, or use a CSV or YAML file.';

const IN_HEX = 'Dump it again with print_identified_with_as_hex=ON, as newer releases of pt-show-grants do.';

/** A salt has a fixed length, so a byte that an editor or another encoding added or lost shows here. */
const SHAPES: Record<string, RegExp | undefined> = {
  caching_sha2_password: /^\$A\$[\dA-F]{3}\$[^]{20}[\w./]{43}$|^\$(?!A\$)[A-Z]\$[^]{60,}$/,
  sha256_password: /^\$5\$[^]{20}\$[\w./]{43}$/,
  mysql_native_password: /^\*\w{40}$/,
};

/** Returns nothing where MySQL hid the string from the account that made the dump. */
function readString(cursor: Cursor): Buffer | undefined {
  if (cursor.takes('<', 'SECRET', '>')) return undefined;
  cursor.takes('_BINARY');
  if (!cursor.takes('X') && cursor.peek()?.kind !== 'number') {
    const text = cursor.string();
    return text === '<secret>' ? undefined : Buffer.from(text);
  }
  const { text } = cursor.next('a hash', 'number', 'string');
  const digits = /^(?:0x([\da-f]*)|'([\da-f]*)')$/i.exec(text)?.slice(1).join('');
  if (digits === undefined || digits.length % 2 > 0) throw new Fault('This hash is not whole bytes in hexadecimal.');
  return Buffer.from(digits, 'hex');
}

function credential(plugin: string, bytes: Buffer | undefined, isHex: boolean): Omit<Identified, 'factors'> {
  const none = { plugin, hash: undefined, mapping: undefined };
  if (!bytes) return { ...none, password: 'set' };
  if (bytes.length === 0) return { ...none, password: 'none' };
  const text = bytes.toString();
  if (bytes.length > 16_000 || !Buffer.from(text).equals(bytes))
    throw new Fault('MySQL cannot store this hash whole, so it would stop working. Give the account a new password.');
  if (MAPPING_PLUGINS.includes(plugin)) return { ...none, password: 'set', mapping: text };
  // Without the hash, an account that has been given a password since keeps it.
  if (text === UNUSABLE_HASHES[plugin]) return { ...none, password: 'lost' };
  const shape = SHAPES[plugin];
  // For a plugin of unknown shape, only ASCII is sure to have passed through the file's encoding unchanged.
  if (shape ? !shape.test(bytes.toString('latin1')) : !isHex && bytes.length !== text.length)
    throw new Fault(
      isHex
        ? `This hash is not one of ${plugin}.`
        : `This hash is not one of ${plugin}, or its raw bytes were changed on the way here. ${IN_HEX}`,
    );
  return { ...none, password: 'set', hash: bytes.toString('hex').toUpperCase() };
}

function readFactor(cursor: Cursor): Omit<Identified, 'factors'> {
  const readAs = (plugin: string) => {
    const isHex = cursor.sees('X') || cursor.peek()?.kind === 'number';
    return credential(plugin, readString(cursor), isHex);
  };
  if (cursor.takes('BY', 'PASSWORD')) return readAs('mysql_native_password');
  let plugin = '';
  if (!cursor.sees('BY')) {
    cursor.expect('WITH');
    plugin = cursor.name();
    if (!/^\w{1,64}$/.test(plugin)) throw new Fault('This is not the name of a plugin.');
  }
  if (cursor.sees('BY', 'RANDOM')) throw new Fault('A dump cannot ask for a random password. Use a CSV file.');
  if (cursor.sees('BY')) throw new Fault(PLAIN_PASSWORD);
  plugin = MAPPING_PLUGINS.find((known) => known.toLowerCase() === plugin.toLowerCase()) ?? plugin.toLowerCase();
  return cursor.takes('AS') ? readAs(plugin) : credential(plugin, Buffer.alloc(0), false);
}

/** Reads what follows IDENTIFIED. Of a further factor only the plugin is kept, as in a snapshot. */
export function readIdentified(cursor: Cursor): Identified {
  const first = readFactor(cursor);
  if (cursor.takes('INITIAL', 'AUTHENTICATION', 'IDENTIFIED')) {
    readFactor(cursor);
    // The account's device was never registered, and its first password cannot be carried.
    return { ...first, password: 'set', factors: [] };
  }
  const factors: string[] = [];
  while (cursor.takes('AND', 'IDENTIFIED')) factors.push(readFactor(cursor).plugin);
  return { ...first, factors };
}
