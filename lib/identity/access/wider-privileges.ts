const SERVED_BY_SUPER =
  `BINLOG_ADMIN CONNECTION_ADMIN ENCRYPTION_KEY_ADMIN GROUP_REPLICATION_ADMIN REPLICATION_SLAVE_ADMIN ROLE_ADMIN
  SESSION_VARIABLES_ADMIN SET_USER_ID SET_ANY_DEFINER SYSTEM_VARIABLES_ADMIN`.split(/\s+/);

const SERVED_BY: Record<string, string[]> = {
  RELOAD: ['FLUSH_OPTIMIZER_COSTS', 'FLUSH_PRIVILEGES', 'FLUSH_STATUS', 'FLUSH_TABLES', 'FLUSH_USER_RESOURCES'],
  'CREATE USER': ['CREATE ROLE', 'DROP ROLE', 'APPLICATION_PASSWORD_ADMIN'],
  SELECT: ['SHOW_ROUTINE'],
  SYSTEM_VARIABLES_ADMIN: ['SESSION_VARIABLES_ADMIN'],
  SUPER: [...SERVED_BY_SUPER, 'REPLICATION CLIENT'],
};

/** Returns the global privileges that MySQL accepts in place of this one. */
export function widerPrivileges(privilege: string): string[] {
  return Object.keys(SERVED_BY).filter((wider) => SERVED_BY[wider]?.includes(privilege));
}

/** Of privileges of which any one would do, returns those that are not wider than another. */
export function narrowest(privileges: string[]): string[] {
  const wider = [...privileges.flatMap(widerPrivileges), ...(privileges.length > 1 ? ['SUPER'] : [])];
  return privileges.filter((privilege) => !wider.includes(privilege));
}
