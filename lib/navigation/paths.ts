import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { firstOf } from '@/lib/base/util/lists';

export type Parameters = Record<string, string | number | boolean | undefined>;

export const PAGES = {
  findings: '/',
  accounts: '/accounts',
  newAccount: '/accounts/new',
  roles: '/roles',
  access: '/access',
  firewall: '/firewall',
  profile: '/firewall/profile',
  history: '/history',
  transfer: '/transfer',
  login: '/login',
  manual: '/manual',
} as const;

/** The route handlers. */
export const API = {
  access: '/api/access',
  unloadedEdits: '/api/access/unloaded',
  accessObjects: '/api/access/objects',
  accessCsv: '/api/access/csv',
  denied: '/api/access/denied',
  accounts: '/api/accounts',
  namesakes: '/api/accounts/namesakes',
  person: '/api/accounts/person',
  compare: '/api/compare',
  findings: '/api/findings',
  activity: '/api/firewall/activity',
  blocks: '/api/firewall/blocks',
  checkFile: '/api/firewall/check',
  evidence: '/api/firewall/evidence',
  inbox: '/api/firewall/inbox',
  profiles: '/api/firewall/profiles',
  rules: '/api/firewall/rules',
  firewallStatus: '/api/firewall/status',
  history: '/api/history',
  historyCsv: '/api/history/csv',
  objects: '/api/objects',
  progress: '/api/progress',
  search: '/api/search',
} as const;

export const ICON = '/icon.svg';

/** Says whether the URL is one of the pages that need a sign-in. */
export function isConsolePage(url: string): boolean {
  return !/^\/(api\/|_|login|manual|healthz|icon\.svg)/.test(url);
}

/** A list page holds no unsaved work, so it can be read again at any time. */
export function isListPage(path: string): boolean {
  return [PAGES.findings, PAGES.accounts, PAGES.roles, PAGES.access, PAGES.history].some((page) => page === path);
}

export const SECTIONS = {
  [PAGES.findings]: 'Findings',
  [PAGES.accounts]: 'Accounts',
  [PAGES.roles]: 'Roles',
  [PAGES.access]: 'Access',
  [PAGES.firewall]: 'Firewall',
  [PAGES.history]: 'History',
  [PAGES.transfer]: 'Transfer',
};

export function withParameters(path: string, parameters: Parameters = {}): string {
  const given = Object.entries(parameters).filter(
    ([, value]) => value !== undefined && value !== '' && value !== false,
  );
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return query ? `${path}${path.includes('?') ? '&' : '?'}${query}` : path;
}

/** The segment always holds an @, so no account can collide with a page such as /accounts/new. */
function segment({ user, host }: AccountName): string {
  const wellFormed = accountKey({ user, host: host.toLowerCase() }).replace(/\p{Cs}/gu, '\ufffd');
  return encodeURIComponent(wellFormed).replaceAll('%40', '@');
}

export function accountFromSegment(encoded: string): AccountName {
  return accountFromKey(decodeURIComponent(encoded));
}

export function accountPath(name: AccountName, tab?: string): string {
  return withParameters(`${PAGES.accounts}/${segment(name)}`, { tab });
}

export function rolePath(name: AccountName, tab?: string): string {
  return withParameters(`${PAGES.roles}/${segment(name)}`, { tab });
}

export function graphPath(name: AccountName): string {
  return withParameters(PAGES.roles, { tab: 'graph', focus: accountKey(name) });
}

/** The name goes in the query, because a group may have any name, even "..". */
export function profilePath({ kind, name }: ProfileRef, tab?: string): string {
  return withParameters(PAGES.profile, { [kind]: name, tab });
}

export function profileFromQuery({ group, account }: Record<string, string | undefined>): ProfileRef {
  return account ? { kind: 'account', name: account } : { kind: 'group', name: group ?? '' };
}

export interface Tab {
  label: string;
  href: string;
  current: boolean;
}

/** A page's tab is kept in ?tab=. The first is the default, and is left out of the URL. */
export function tabsOf<Key extends string>(
  path: string,
  labels: Partial<Record<Key, string>>,
  wanted: string | undefined,
): { tabs: Tab[]; current: Key } {
  const keys = Object.keys(labels) as Key[];
  const current = keys.find((key) => key === wanted) ?? firstOf(keys);
  const tabs = keys.map((key, index) => ({
    label: labels[key] ?? key,
    href: withParameters(path, { tab: index > 0 && key }),
    current: key === current,
  }));
  return { tabs, current };
}

export function changePath(id: string): string {
  return `${PAGES.history}/${id}`;
}

export const NEW_APPLICATION = withParameters(PAGES.newAccount, { for: 'application' });

export const SUGGESTED_ROLES = withParameters(PAGES.roles, { tab: 'suggestions' });
export const WAITING_REVOKES = withParameters(PAGES.findings, { show: 'grants-to-revoke' });
export const ROTATIONS = `${PAGES.accounts}/rotate`;
export const OLD_PLUGINS = `${PAGES.accounts}/plugins`;

export function roleFromAccountPath(name: AccountName): string {
  return withParameters(SUGGESTED_ROLES, { from: accountKey(name) });
}

export function rotationPath(user: string): string {
  return withParameters(ROTATIONS, { user });
}

/** This page shows the user name's accounts on all servers. A search is trimmed, so it cannot give every name. */
export function personPath(user: string): string {
  return withParameters(PAGES.accounts, { q: user, person: user !== user.trim() && user });
}

export function clonePath(name: AccountName): string {
  return withParameters(PAGES.newAccount, { clone: accountKey(name) });
}

/** Signing in may only lead on to a page of this console, so that a link cannot send the operator elsewhere. */
export function localPath(path: string | undefined): string {
  return path && /^\/(?![/\\])[^\s\\]*$/.test(path) ? path : PAGES.findings;
}

/** Gives the address of the same page or read on the given server. */
export function onServer(path: string, server: string): string {
  const [start = '', query = ''] = path.split(/\?(.*)/);
  const others = query.split('&').filter((pair) => pair !== '' && !pair.startsWith('server='));
  return withParameters(others.length > 0 ? `${start}?${others.join('&')}` : start, { server });
}
