export const FIREWALL_SCHEMA = 'portcullis_firewall';
/** `firewall install` raises firewall_settings.SCHEMA_VERSION to this. */
export const SCHEMA_VERSION = 4;
/**
 * firewall_settings.VERSION holds the oldest schema version whose gateways can still use this one. Raising it would
 * stop their policy reads, and so freeze their rules.
 */
export const OLDEST_COMPATIBLE_VERSION = 1;
export const ADMIN_ROLE = 'portcullis_firewall_admin';
export const GATEWAY_ROLE = 'portcullis_firewall_gateway';

export type ProfileKind = 'group' | 'account';

/** `key` is the column that names a profile. Each table has a cached copy, whose name starts with `cache_`. */
export const PROFILE_TABLES = {
  group: { profiles: 'firewall_groups', rules: 'firewall_group_allowlist', key: 'NAME' },
  account: { profiles: 'firewall_users', rules: 'firewall_whitelist', key: 'USERHOST' },
} as const;

/** firewall_activity counts in periods of `length` seconds, and keeps each for `kept` seconds. */
export const ACTIVITY_PERIODS = {
  fine: { length: 10, kept: 2 * 3600 },
  coarse: { length: 3600, kept: 31 * 86_400 },
} as const;

/** One of the gateways in front of a server holds this named lock there, which needs no write. */
export const GATEWAY_LOCK = 'portcullis_firewall.gateway';
