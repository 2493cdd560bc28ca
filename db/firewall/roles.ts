import { ADMIN_ROLE, FIREWALL_SCHEMA, GATEWAY_ROLE, PROFILE_TABLES } from './names';

const GATEWAY_RIGHTS: [privileges: string, table: string][] = [
  ['SELECT, UPDATE (REVISION)', 'firewall_settings'],
  ['SELECT', 'cache_firewall_membership'],
  ...Object.values(PROFILE_TABLES).flatMap(({ profiles, rules }): [string, string][] => [
    ['SELECT', `cache_${profiles}`],
    ['SELECT, INSERT', `cache_${rules}`],
    ['INSERT', rules],
  ]),
  ['SELECT, INSERT, UPDATE', 'firewall_counters'],
  ['SELECT, INSERT, UPDATE, DELETE', 'firewall_events'],
  ['SELECT, INSERT, UPDATE, DELETE', 'firewall_gateways'],
  ['SELECT, INSERT, UPDATE, DELETE', 'firewall_rule_usage'],
  ['SELECT, INSERT, UPDATE, DELETE', 'firewall_activity'],
  ['INSERT (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)', 'firewall_rule_notes'],
];

/** The gateway's role can add rules, but cannot remove one, mark one as reviewed or change a mode. */
export const ROLE_GRANTS: Record<string, string[]> = {
  // The schema's name is not escaped, because that spelling works whether partial_revokes is on or off.
  [ADMIN_ROLE]: [`GRANT SELECT, INSERT, UPDATE, DELETE, EXECUTE ON ${FIREWALL_SCHEMA}.* TO ${ADMIN_ROLE}`],
  [GATEWAY_ROLE]: [
    ...GATEWAY_RIGHTS.map(
      ([privileges, table]) => `GRANT ${privileges} ON ${FIREWALL_SCHEMA}.${table} TO ${GATEWAY_ROLE}`,
    ),
    ...Object.keys(PROFILE_TABLES).map(
      (kind) => `GRANT EXECUTE ON PROCEDURE ${FIREWALL_SCHEMA}.sp_record_${kind}_rules TO ${GATEWAY_ROLE}`,
    ),
    // The gateway must know who holds FIREWALL_EXEMPT. These tables hold no password.
    ...['global_grants', 'role_edges', 'default_roles'].map(
      (table) => `GRANT SELECT ON mysql.${table} TO ${GATEWAY_ROLE}`,
    ),
    // The gateway must notice when the account of an open connection is renamed, dropped or replaced.
    `GRANT SELECT (User, Host, password_last_changed) ON mysql.user TO ${GATEWAY_ROLE}`,
  ],
};
