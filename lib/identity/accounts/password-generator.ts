import { randomInt } from 'node:crypto';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { LONGEST_REPLICATION_PASSWORD } from './password-length';

export type PasswordRules = Pick<ServerFacts, 'passwordPolicy' | 'randomPasswordLength'>;

const UPPER = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const LOWER = UPPER.toLowerCase();
const DIGITS = '0123456789';
/** None of these needs quoting in a URL, a shell or an option file. */
const SPECIAL = '-_.';

const SHORTEST = 24;
/** validate_password looks up every run of four or more characters in its dictionary. */
const MOST_LETTERS_IN_A_ROW = 3;

function draw(alphabet: string, amount: number): string[] {
  return Array.from({ length: amount }, () => alphabet.charAt(randomInt(alphabet.length)));
}

function shuffled(characters: string[]): string[] {
  const result: string[] = [];
  for (const character of characters) result.splice(randomInt(result.length + 1), 0, character);
  return result;
}

/** Scatters the letters around the other characters. A letter comes first, so that no tool sees a flag or a formula. */
function interleaved([first = '', ...letters]: string[], others: string[]): string {
  const runs = [[first], ...others.map((): string[] => [])];
  for (const letter of letters) {
    const open = runs.filter((run) => run.length < MOST_LETTERS_IN_A_ROW);
    open[randomInt(open.length)]?.push(letter);
  }
  return runs.map((run, index) => run.join('') + (others[index] ?? '')).join('');
}

/**
 * Makes a password that all these servers accept. A replica can use it too, unless a policy demands more than that
 * allows. Its length depends only on the rules, so planning twice gives the same notices.
 */
export function generatePassword(...servers: PasswordRules[]): string {
  const most = (need: 'length' | 'mixedCase' | 'digits' | 'special'): number =>
    Math.max(0, ...servers.map(({ passwordPolicy }) => passwordPolicy?.[need] ?? 0));
  const mixedCase = Math.max(most('mixedCase'), 1);
  const digits = most('digits');
  const special = most('special');
  const preferred = Math.max(SHORTEST, ...servers.map(({ randomPasswordLength }) => randomPasswordLength));
  const separators = Math.max(digits + special, Math.ceil((2 * mixedCase) / MOST_LETTERS_IN_A_ROW) - 1);
  const length = Math.max(
    Math.min(preferred, LONGEST_REPLICATION_PASSWORD),
    most('length'),
    2 * mixedCase + separators,
  );
  const others = Math.max(separators, Math.min(Math.ceil(length / 3), length - 2 * mixedCase));
  const letters = [
    ...draw(UPPER, mixedCase),
    ...draw(LOWER, mixedCase),
    ...draw(UPPER + LOWER, length - others - 2 * mixedCase),
  ];
  return interleaved(shuffled(letters), shuffled([...draw(SPECIAL, special), ...draw(DIGITS, others - special)]));
}
