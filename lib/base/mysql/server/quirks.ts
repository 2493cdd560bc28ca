// Everything else about a server is read from its variables and plugins. No variable tells these, so they go by version.

/** This says which of two CIDR hosts MySQL tries first, if both match a client. */
export type CidrOrder = 'narrower' | 'wider' | 'unknown';

export interface Quirks {
  cidrOrder: CidrOrder;
  /** While a role is active, a grant on my\_shop gives nothing to a connection whose default database is my_shop. */
  rolesIgnoreEscapes: boolean;
  /** On 8.0.25, an event fails under ANSI_QUOTES, and reading the process list can take a further privilege. */
  eventsMayFail: boolean;
}

/**
 * The wider range wins in 9.6.0, and the narrower in 9.7.4. Releases of 8.0 and 8.4 that came out after 9.6.0 may
 * have that change too.
 */
function cidrOrderOf(isAtLeast: (version: string) => boolean): CidrOrder {
  if (isAtLeast('9.7.4')) return 'narrower';
  const isBetween = (first: string, next: string): boolean => isAtLeast(first) && !isAtLeast(next);
  return isAtLeast('9.6.1') || isBetween('8.4.9', '9') || isBetween('8.0.46', '8.1') ? 'unknown' : 'wider';
}

export function quirksOf(version: string, partialRevokes: boolean): Quirks {
  const isAtLeast = (other: string): boolean => version.localeCompare(other, 'en', { numeric: true }) >= 0;
  // With partial_revokes ON there are no escapes.
  return {
    cidrOrder: cidrOrderOf(isAtLeast),
    rolesIgnoreEscapes: !isAtLeast('8.2') && !partialRevokes,
    eventsMayFail: !isAtLeast('8.0.33'),
  };
}
