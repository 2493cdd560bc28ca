import type { PasswordPolicy } from '@/lib/base/mysql/server/facts';
import { count, listed } from '@/lib/base/util/words';

export function describePolicy({ length, mixedCase, digits, special, dictionary }: PasswordPolicy): string {
  const needs = [
    `at least ${count(length, 'character')}`,
    mixedCase > 0 && `${mixedCase} upper-case and ${mixedCase} lower-case`,
    digits > 0 && count(digits, 'digit'),
    special > 0 && count(special, 'special character'),
    dictionary && 'no dictionary word',
  ];
  return `This server wants ${listed(
    needs.filter((need) => need !== false),
    5,
  )}.`;
}

/** This only narrows down which of several passwords the server refused. The server's check is the real one. */
export function breaksPolicy(password: string, policy: PasswordPolicy): boolean {
  const occurrences = (pattern: RegExp): number => password.match(pattern)?.length ?? 0;
  return (
    [...password].length < policy.length ||
    Math.min(occurrences(/[a-z]/g), occurrences(/[A-Z]/g)) < policy.mixedCase ||
    occurrences(/\d/g) < policy.digits ||
    occurrences(/[^a-zA-Z\d]/g) < policy.special
  );
}
