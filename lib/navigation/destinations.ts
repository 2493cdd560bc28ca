import {
  NEW_APPLICATION,
  OLD_PLUGINS,
  PAGES,
  ROTATIONS,
  SECTIONS,
  SUGGESTED_ROLES,
  WAITING_REVOKES,
  withParameters,
} from './paths';

/** A destination is something that the command palette can open. */
export interface Destination {
  label: string;
  href: string;
  kind: 'Page' | 'Action' | 'Account' | 'Role' | 'Profile';
  keywords?: string;
}

const action = (label: string, href: string, keywords = ''): Destination => ({ kind: 'Action', label, href, keywords });

export const PLACES: Destination[] = [
  action('New account', PAGES.newAccount, 'create user add'),
  action('Set up an application', NEW_APPLICATION, 'new create database account preset connection'),
  action('New role', withParameters(PAGES.roles, { open: 'new-role' }), 'create add'),
  action('New firewall profile', withParameters(PAGES.firewall, { open: 'new-profile' }), 'create add group allowlist'),
  action('Choose accounts to lock, unlock, expire or drop', PAGES.accounts, 'delete remove user password rename clone'),
  action('Someone leaves: lock or drop their accounts, and end their connections', PAGES.accounts, 'offboard kill'),
  action(
    'Choose a leaver to hand over their views, routines, triggers and events',
    withParameters(PAGES.accounts, { open: 'hand-over' }),
    'definer drop handover objects',
  ),
  action('Rotate a password', ROTATIONS, 'change old secondary discard hosts'),
  action('Leave mysql_native_password', OLD_PLUGINS, 'plugin switch upgrade native caching_sha2_password'),
  action('Suggest roles', SUGGESTED_ROLES, 'copied direct grants tidy'),
  action(
    'Make a role from an account',
    withParameters(SUGGESTED_ROLES, { open: 'from-account' }),
    'this new create user grants',
  ),
  action('Revoke direct grants that a role has replaced', WAITING_REVOKES, 'waiting revokes left for later'),
  action('Fix many findings at once', PAGES.findings, 'bulk tidy'),
  action('Choose an account to see its overview', PAGES.accounts, 'show grants create user connections'),
  action('Grant a role for a time', withParameters(PAGES.roles, { open: 'assign' }), 'temporary access revoke'),
  action('See temporary access', withParameters(PAGES.accounts, { state: 'temporary' }), 'extend end time'),
  action('Choose an account to change its privileges', PAGES.accounts, 'grant revoke'),
  action('Choose a profile to review its allowlist', PAGES.firewall, 'rules mode'),
  action('Assign roles in the matrix', withParameters(PAGES.roles, { tab: 'matrix' }), 'grant revoke'),
  action('See the role graph', withParameters(PAGES.roles, { tab: 'graph' })),
  action('Ask who can do what', PAGES.access, 'privilege table read'),
  action(
    'Explain “Access denied”',
    withParameters(PAGES.access, { tab: 'denied' }),
    'error 1045 1142 match sign in login',
  ),
  action('Print an audit report', withParameters(PAGES.access, { tab: 'report' }), 'auditor unused powerful'),
  action('Compare two servers', withParameters(PAGES.transfer, { tab: 'compare' }), 'staging production copy drift'),
  action('Review blocked statements', withParameters(PAGES.firewall, { tab: 'inbox' }), 'firewall inbox suspicious'),
  action('Choose a profile to check a release or a log against', PAGES.firewall, 'learn deploy file'),
  action('Try a statement', withParameters(PAGES.firewall, { tab: 'try' }), 'firewall'),
  action('Undo a change', PAGES.history),
  action('Export', PAGES.transfer, 'snapshot sql json backup'),
  action('Import', withParameters(PAGES.transfer, { tab: 'import' }), 'snapshot csv json bulk'),
  ...Object.entries(SECTIONS).map(([href, label]): Destination => ({ kind: 'Page', label, href })),
];
