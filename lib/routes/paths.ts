import { accountFromKey, accountKey, type AccountName } from '@/lib/accounts/name';

export type Parameters = Record<string, string | number | boolean | undefined>;

export function withParameters(path: string, parameters: Parameters = {}): string {
  const given = Object.entries(parameters).filter(
    ([, value]) => value !== undefined && value !== '' && value !== false,
  );
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return query ? `${path}?${query}` : path;
}

/** The segment always holds an @, so no account can collide with a page such as /accounts/new. */
function segment({ user, host }: AccountName): string {
  const wellFormed = accountKey({ user, host: host.toLowerCase() }).replace(/\p{Cs}/gu, '\ufffd');
  return encodeURIComponent(wellFormed).replaceAll('%40', '@');
}

export function accountFromSegment(encoded: string): AccountName {
  const { user, host } = accountFromKey(decodeURIComponent(encoded));
  return { user, host: host.toLowerCase() };
}

export function accountPath(name: AccountName, tab?: string): string {
  return withParameters(`/accounts/${segment(name)}`, { tab });
}

export function clonePath(name: AccountName): string {
  return withParameters('/accounts/new', { clone: accountKey(name) });
}

/** Where to go after signing in: only ever a page of this console. */
export function localPath(path: string | undefined): string {
  return path && /^\/(?![/\\])[^\s\\]*$/.test(path) ? path : '/';
}
