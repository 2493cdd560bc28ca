import type { Outcome } from '@/lib/base/plan/plan';

const quoted = (cell: string): string => `"${cell.replaceAll('"', '""')}"`;

/** A spreadsheet would run a name that starts like a formula, so it gets a leading '. */
const asText = (name: string): string => (/^[=+\-@\t\r＝＋－＠]/.test(name) ? `'${name}` : name);

/**
 * A password must stay as it is, so there is a file only if each starts with a letter. All that Portcullis generates
 * do. One of MySQL's own can start like a formula or a number.
 */
export function passwordsCsv(passwords: Outcome['passwords']): string | undefined {
  if (!passwords.every(({ password }) => /^[a-z]/i.test(password))) return undefined;
  const rows = passwords.map(({ user, host, password, expired }) => [
    asText(user),
    asText(host),
    password,
    expired ? 'yes' : 'no',
  ]);
  // Excel needs the BOM.
  return `\ufeff${[['user', 'host', 'password', 'expired'], ...rows].map((row) => `${row.map(quoted).join(',')}\r\n`).join('')}`;
}
