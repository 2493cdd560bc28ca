/** The fixes of these kinds are planned on their own, side by side. */
export const SEPARATE_KINDS = [
  'account.create',
  'leftovers.remove',
  'temporary.end',
  'temporary.install',
  'connection.end',
  'firewall.switch',
  'firewall.forget-gateway',
] as const;

const MERGED_KINDS = [
  'account.password',
  'account.discard-old-password',
  'account.drop',
  'account.state',
  'role.drop',
  'role.assign',
  'grant.change',
  'firewall.edit',
];

/** A rename and a rehearsal each need a plan to themselves, so neither is among these. */
export function isCombinable(kind: string): boolean {
  return [...SEPARATE_KINDS, ...MERGED_KINDS].includes(kind);
}
