const MOST_LINES = 200;
export const MOST_NAMES = 15;

/** A notice about thousands of accounts lists only its first lines, and counts the rest. */
export function firstLines(lines: string[]): string[] {
  const rest = lines.length - MOST_LINES;
  return rest > 0 ? [...lines.slice(0, MOST_LINES), `and ${rest.toLocaleString('en-US')} more`] : lines;
}
