// Everything else about a server is read from its variables and plugins. No variable tells these, so they go by version.

/** This says which of two CIDR hosts MySQL tries first, if both match a client. */
export type CidrOrder = 'narrower' | 'wider' | 'unknown';

export interface Quirks {
  cidrOrder: CidrOrder;
  /** While a role is active, a grant on my\_shop gives nothing to a connection whose default database is my_shop. */
  rolesIgnoreEscapes: boolean;
  /** On 8.0.25, an event fails under ANSI_QUOTES, and reading the process list can take a further privilege. */
  eventsMayFail: boolean;
  /** REVOKE takes IF EXISTS from 8.0.30. */
  hasRevokeIfExists: boolean;
}

/**
 * Each order holds from its version up to the one before it in the list. The wider range wins in 9.6.0, and the
 * narrower in 9.7.4. Releases of 8.0 and 8.4 that came out after 9.6.0 may have that change too.
 */
export const CIDR_ORDERS: { since: string; order: CidrOrder }[] = [
  { since: '9.7.4', order: 'narrower' },
  { since: '9.6.1', order: 'unknown' },
  { since: '9.0.0', order: 'wider' },
  { since: '8.4.9', order: 'unknown' },
  { since: '8.1.0', order: 'wider' },
  { since: '8.0.46', order: 'unknown' },
  { since: '0.0.0', order: 'wider' },
];

export function quirksOf(version: string, partialRevokes: boolean): Quirks {
  const isAtLeast = (other: string): boolean => version.localeCompare(other, 'en', { numeric: true }) >= 0;
  // With partial_revokes ON there are no escapes.
  return {
    cidrOrder: CIDR_ORDERS.find(({ since }) => isAtLeast(since))?.order ?? 'unknown',
    rolesIgnoreEscapes: !isAtLeast('8.2') && !partialRevokes,
    eventsMayFail: !isAtLeast('8.0.33'),
    hasRevokeIfExists: isAtLeast('8.0.30'),
  };
}
