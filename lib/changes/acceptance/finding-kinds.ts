/** The most urgent kinds come first. Scripts and stored acceptances rely on the keys, so none is renamed. */
export const FINDING_KINDS = {
  'no-password': { severity: 'high', title: 'Accounts with no password' },
  anonymous: { severity: 'high', title: 'Anonymous accounts' },
  'leftover-in-effect': { severity: 'high', title: 'Grants without an account, still in effect' },
  'not-ending': { severity: 'high', title: 'Temporary access that does not end' },
  'outlived-end': { severity: 'high', title: 'Connections that outlived temporary access' },
  'unloaded-edits': { severity: 'high', title: 'Grant tables edited, but not loaded' },
  defeated: { severity: 'high', title: 'PROTECTING, but not protected' },
  'gateway-behind': { severity: 'high', title: 'Gateways without the current rules' },
  'enforcement-unknown': { severity: 'high', title: 'PROTECTING, but enforcement is unknown' },
  'gateway-cannot-store': { severity: 'high', title: 'Gateways that cannot store' },
  'firewall-incomplete': { severity: 'high', title: 'Firewall routines are missing' },
  'watcher-stopped': { severity: 'high', title: 'Watchers that have stopped' },
  'open-and-powerful': { severity: 'high', title: 'Powerful accounts open to any host' },
  'blocks-upgrade': { severity: 'medium', title: 'In the way of an upgrade to MySQL 8.4 or 9' },
  'no-password-validation': { severity: 'medium', title: 'Passwords are not validated' },
  'tls-optional': { severity: 'medium', title: 'TLS is not required' },
  'sweeper-needs-repair': { severity: 'medium', title: 'The ending of temporary access needs repair' },
  'watcher-failing': { severity: 'medium', title: 'Watchers whose samples fail' },
  'unused-account': { severity: 'medium', title: 'Accounts unused for 90 days' },
  'grants-to-revoke': { severity: 'medium', title: 'Direct grants that a role has replaced' },
  'cannot-sign-in': { severity: 'medium', title: 'Accounts that cannot sign in' },
  leftover: { severity: 'medium', title: 'Leftover rows in the grant tables' },
  'missing-definer': { severity: 'medium', title: 'Objects whose definer is gone' },
  'least-privilege': { severity: 'medium', title: 'Granted more than its allowlist uses' },
  'firewall-outdated': { severity: 'medium', title: 'Firewall parts of an old release' },
  'gateway-unheard': { severity: 'medium', title: 'Gateways that stopped reporting' },
  'rule-never-matches': { severity: 'medium', title: 'Rules that can never match' },
  recording: { severity: 'medium', title: 'Profiles left RECORDING' },
  expiring: { severity: 'medium', title: 'Passwords about to expire' },
  'deprecated-plugin': { severity: 'medium', title: 'Deprecated authentication plugins' },
  shadowed: { severity: 'medium', title: 'Accounts shadowed by another' },
  'hidden-grant': { severity: 'medium', title: 'Grants that do not work as written' },
  'no-password-expiry': { severity: 'low', title: 'Passwords never expire' },
  'exact-matching': { severity: 'low', title: 'Profiles that match exactly' },
  'rehearsal-account': { severity: 'low', title: 'Accounts left from a rehearsal' },
  'second-password': { severity: 'low', title: 'Secondary passwords still working' },
  'copied-grants': { severity: 'low', title: 'Copied grants that a role could replace' },
  'inactive-role': { severity: 'low', title: 'Roles granted but inactive' },
  'gone-object': { severity: 'low', title: 'Grants on something that is gone' },
  'unused-role': { severity: 'low', title: 'Roles without members' },
} as const;

export type FindingKind = keyof typeof FINDING_KINDS;

/** Names a kind in a title. A code that this release does not know stays as it is. */
export function findingName(code: string): string {
  return Object.hasOwn(FINDING_KINDS, code) ? `“${FINDING_KINDS[code as FindingKind].title}”` : code;
}
