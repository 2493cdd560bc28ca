const MOST_CACHED_PATTERNS = 5000;
const matchers = new Map<string, RegExp>();

/** MySQL compares bytes here, so _ stands for one byte, not one character. */
const asBytes = (text: string): string =>
  /^[ -~]*$/.test(text) ? text : String.fromCharCode(...new TextEncoder().encode(text));

function partAsRegExp(part: string): string {
  if (part.startsWith('%')) return '[^]*';
  return part === '_' ? '[^]' : part.slice(-1).replace(/[^\w]/, '\\$&');
}

export function matchesPattern(pattern: string, name: string): boolean {
  if (!/[%_\\]/.test(pattern)) return pattern === name;
  let matcher = matchers.get(pattern);
  if (!matcher) {
    const source = asBytes(pattern).replace(/\\[^]|%+|[^]/g, partAsRegExp);
    if (matchers.size > MOST_CACHED_PATTERNS) matchers.clear();
    matchers.set(pattern, (matcher = new RegExp(`^${source}$`)));
  }
  return matcher.test(asBytes(name));
}

/** Whether `wide` matches every name that `narrow` does. Each wildcard stands for text that only a wildcard can match. */
export function coversPattern(wide: string, narrow: string): boolean {
  const standIns: Record<string, string | undefined> = { _: '\0', '%': '\0'.repeat(wide.length + 1) };
  return matchesPattern(
    wide,
    narrow.replace(/\\[^]|[_%]/g, (part) => standIns[part] ?? part.slice(1)),
  );
}

export function firstWildcard(pattern: string): number {
  return pattern.replace(/\\[^]/g, '..').search(/[%_]/);
}

/** Returns a name that the pattern matches. */
export function unescapePattern(pattern: string): string {
  return pattern.replace(/\\([^])/g, '$1');
}

/** Makes text match only itself in LIKE and in a database-level grant. */
export function escapePattern(text: string): string {
  return text.replace(/[\\_%]/g, '\\$&');
}
