/** The limit is in characters. A longer digest is stored abbreviated. */
export const LONGEST_RULE = 1_048_576;

export const ABBREVIATION_MARK = '/* ... abbreviated; SHA-256 of the whole: ';
const ENDING = /^([\da-f]{64}) \*\/$/;

/** Returns the hash in an abbreviated rule, or undefined for any other rule. */
export function storedFingerprint(rule: string): string | undefined {
  const isMarked = rule.endsWith(ABBREVIATION_MARK, rule.length - 67);
  return isMarked ? ENDING.exec(rule.slice(-67))?.[1] : undefined;
}
