import { SECTIONS } from './paths';

/** Something that the command palette can open. */
export interface Destination {
  label: string;
  href: string;
  kind: 'Page' | 'Action' | 'Account' | 'Role' | 'Profile';
  keywords?: string;
}

const action = (label: string, href: string, keywords = ''): Destination => ({ kind: 'Action', label, href, keywords });

export const PLACES: Destination[] = [
  action('New account', '/accounts/new', 'create user add'),
  action('New role', '/roles?open=new-role', 'create add'),
  action('New firewall profile', '/firewall?open=new-profile', 'create add group allowlist'),
  action('Choose accounts to lock, unlock, expire or drop', '/accounts', 'delete remove user password rename clone'),
  action('Choose an account to change its privileges', '/accounts', 'grant revoke'),
  action('Choose a profile to review its allowlist', '/firewall', 'rules mode'),
  action('Assign roles in the matrix', '/roles?tab=matrix', 'grant revoke'),
  action('See the role graph', '/roles?tab=graph'),
  action('Ask who can do what', '/access', 'privilege table read'),
  action('Review blocked statements', '/firewall?tab=inbox', 'firewall inbox suspicious'),
  action('Try a statement', '/firewall?tab=try', 'firewall'),
  action('Undo a change', '/history'),
  action('Export', '/transfer', 'snapshot sql json backup'),
  action('Import', '/transfer?tab=import', 'snapshot csv json bulk'),
  ...Object.entries(SECTIONS).map(([href, label]): Destination => ({ kind: 'Page', label, href })),
];
