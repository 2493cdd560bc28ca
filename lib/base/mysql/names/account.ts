import { compareText } from '@/lib/base/util/words';

export interface AccountName {
  user: string;
  host: string;
}

/** The key is unambiguous, because a host never holds an @. The firewall and CURRENT_USER() use the same form. */
export function accountKey({ user, host }: AccountName): string {
  return `${user}@${host}`;
}

/** MySQL ignores a host's case, and old or hand-made accounts can have capitals there. */
export function accountFromKey(key: string): AccountName {
  const at = key.lastIndexOf('@');
  return at < 0 ? { user: key, host: '%' } : { user: key.slice(0, at), host: key.slice(at + 1).toLowerCase() };
}

export function accountLabel(name: AccountName): string {
  return name.user === '' ? `''@${name.host}` : accountKey(name);
}

export function nameOnly({ user, host }: AccountName): AccountName {
  return { user, host };
}

export function sameAccount(left: AccountName, right: AccountName): boolean {
  return left.user === right.user && left.host === right.host;
}

export function compareAccounts(left: AccountName, right: AccountName): number {
  return compareText(left.user, right.user) || compareText(left.host, right.host);
}

const QUOTED = String.raw`'(?:[^']|'')*'|"(?:[^"]|"")*"|` + '`(?:[^`]|``)*`';
const TYPED_NAME = new RegExp(`^(${QUOTED}|[^]*?)(?:@(${QUOTED}|[^@]*))?$`);
const LIST_ITEM = new RegExp(`(?:${QUOTED}|[^,;])+`, 'g');

function withoutQuotes(part: string): string {
  const quote = part[0] ?? '';
  return new RegExp(`^(${QUOTED})$`).test(part) ? part.slice(1, -1).replaceAll(quote + quote, quote) : part;
}

/** Reads a name as people type it: app, app@10.%, 'app'@'10.%' or `app`@`10.%`. */
export function parseAccount(text: string): AccountName {
  const [, user = '', host = '%'] = TYPED_NAME.exec(text.trim()) ?? [];
  return { user: withoutQuotes(user), host: withoutQuotes(host).toLowerCase() };
}

export function parseAccountList(text: string): AccountName[] {
  return (text.match(LIST_ITEM) ?? []).filter((item) => item.trim()).map(parseAccount);
}

/** This locked account is the definer of the event that ends temporary access. */
export const SWEEPER: AccountName = { user: 'portcullis_sweeper', host: 'localhost' };

/** The server itself uses these accounts. */
export function isReserved(name: AccountName): boolean {
  return name.user.startsWith('mysql.') || sameAccount(name, SWEEPER);
}

/** Comparing a grant table with a name that its character sets cannot hold is an error. */
export function isStorable({ user, host }: AccountName): boolean {
  return !/[\ud800-\udfff]/.test(user) && !/[\u0080-\uffff]/.test(host);
}
