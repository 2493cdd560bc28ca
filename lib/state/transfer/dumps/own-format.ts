// The comments of `export --format grants` that its reader relies on.

export const FIRST_LINE = 'Accounts and grants, exported by Portcullis.';
export const LAST_LINE = 'End of the accounts and grants.';
export const NOT_CARRIED = 'Not carried: ';

/** An account whose way of signing in is not carried is written locked. This is what it had at its source. */
export interface Withheld {
  password?: 'set' | 'none';
  factors: string[];
  wasLocked: boolean;
}

const PASSWORDS = { set: 'password', none: 'empty password' };

export function withheldNote({ password, factors, wasLocked }: Withheld): string {
  const parts = [
    ...(password ? [PASSWORDS[password]] : []),
    ...factors.map((plugin) => `factor ${plugin.replace(/\W/g, '_')}`),
  ];
  return `/* ${parts.join(', ')} not carried${wasLocked ? '' : '; unlocked at its source'} */`;
}

export function readWithheldNote(comment: string): Withheld | undefined {
  const [, list, unlocked] = /^\/\* ([\w, ]{1,300}) not carried(; unlocked at its source)? \*\/$/.exec(comment) ?? [];
  if (!list) return undefined;
  const parts = list.split(', ');
  return {
    password: (['set', 'none'] as const).find((kind) => parts.includes(PASSWORDS[kind])),
    factors: parts.flatMap((part) => /^factor (\w+)$/.exec(part)?.[1] ?? []),
    wasLocked: !unlocked,
  };
}
