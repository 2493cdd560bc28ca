import { randomInt } from 'node:crypto';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { PasswordPolicy } from '@/lib/base/mysql/server/facts';
import type { Account } from '@/lib/identity/accounts/settings';

export const STAND_IN_USER = 'portcullis_rehearsal';
export const STAND_IN_COMMENT = 'Portcullis rehearses least privilege as this account, and then drops it.';

/** A rehearsal signs in as this throw-away account. */
export interface StandIn {
  name: AccountName;
  plugin: string;
  password: string;
  /** These accounts have its user name. They are left from a rehearsal that was cut off, or someone else made them. */
  namesakes: Account[];
}

const CHARACTER_CLASSES = ['ABCDEFGHJKLMNPQRSTUVWXYZ', '0123456789', 'abcdefghijkmnopqrstuvwxyz', '!#%*+-=?@^_~'];
const LEAST_ROUNDS = 10;

export const isLeftStandIn = ({ user, settings }: Account): boolean =>
  user === STAND_IN_USER && settings.comment === STAND_IN_COMMENT;

/** The classes of characters take turns, which meets any counts of validate_password and spells no word. */
export function standInPassword(policy: PasswordPolicy | undefined): string {
  const { length = 0, mixedCase = 0, digits = 0, special = 0 } = policy ?? {};
  const rounds = Math.max(LEAST_ROUNDS, Math.ceil(length / CHARACTER_CLASSES.length), mixedCase, digits, special);
  const round = (): string => CHARACTER_CLASSES.map((characters) => characters[randomInt(characters.length)]).join('');
  return Array.from({ length: rounds }, round).join('');
}
