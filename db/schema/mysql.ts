import { char, customType, int, mysqlSchema, text, timestamp, tinyint } from 'drizzle-orm/mysql-core';

const mysql = mysqlSchema('mysql');

const flag = customType<{ data: boolean; driverData: string }>({
  dataType: () => "enum('N','Y')",
  fromDriver: (value) => value === 'Y',
  toDriver: (value) => (value ? 'Y' : 'N'),
});

const blobText = customType<{ data: string; driverData: Buffer }>({
  dataType: () => 'blob',
  fromDriver: (value) => value.toString(),
});

/** MySQL ignores a host's case. Its own statements store lower case, but old versions and hand edits did not. */
const hostName = customType<{ data: string }>({
  dataType: () => 'char(255)',
  fromDriver: (value) => String(value).toLowerCase(),
});

const account = () => ({ user: char('User').notNull(), host: hostName('Host').notNull() });

export const users = mysql.table('user', {
  ...account(),
  plugin: char('plugin').notNull(),
  hash: text('authentication_string'),
  sslType: char('ssl_type').$type<'' | 'ANY' | 'X509' | 'SPECIFIED'>().notNull(),
  cipher: blobText('ssl_cipher').notNull(),
  issuer: blobText('x509_issuer').notNull(),
  subject: blobText('x509_subject').notNull(),
  maxQueriesPerHour: int('max_questions').notNull(),
  maxUpdatesPerHour: int('max_updates').notNull(),
  maxConnectionsPerHour: int('max_connections').notNull(),
  maxUserConnections: int('max_user_connections').notNull(),
  passwordExpired: flag('password_expired').notNull(),
  passwordChangedAt: timestamp('password_last_changed', { mode: 'string' }),
  passwordLifetime: int('password_lifetime'),
  passwordHistory: int('Password_reuse_history'),
  passwordReuseDays: int('Password_reuse_time'),
  requireCurrent: flag('Password_require_current'),
  locked: flag('account_locked').notNull(),
  attributes: text('User_attributes'),
});

export const globalGrants = mysql.table('global_grants', {
  ...account(),
  privilege: char('PRIV').notNull(),
  grantable: flag('WITH_GRANT_OPTION').notNull(),
});

export const databaseGrants = mysql.table('db', { ...account(), database: char('Db').notNull() });

export const tableGrants = mysql.table('tables_priv', {
  ...account(),
  database: char('Db').notNull(),
  table: char('Table_name').notNull(),
  privileges: text('Table_priv').notNull(),
  columnPrivileges: text('Column_priv').notNull(),
});

export const columnGrants = mysql.table('columns_priv', {
  ...account(),
  database: char('Db').notNull(),
  table: char('Table_name').notNull(),
  column: char('Column_name').notNull(),
  privileges: text('Column_priv').notNull(),
});

export const routineGrants = mysql.table('procs_priv', {
  ...account(),
  database: char('Db').notNull(),
  routine: char('Routine_name').notNull(),
  type: char('Routine_type').$type<'PROCEDURE' | 'FUNCTION' | 'LIBRARY'>().notNull(),
  privileges: text('Proc_priv').notNull(),
});

export const proxyGrants = mysql.table('proxies_priv', {
  ...account(),
  proxiedUser: char('Proxied_user').notNull(),
  proxiedHost: hostName('Proxied_host').notNull(),
  grantable: tinyint('With_grant').notNull(),
});

export const roleEdges = mysql.table('role_edges', {
  user: char('TO_USER').notNull(),
  host: hostName('TO_HOST').notNull(),
  roleUser: char('FROM_USER').notNull(),
  roleHost: hostName('FROM_HOST').notNull(),
  admin: flag('WITH_ADMIN_OPTION').notNull(),
});

export const defaultRoles = mysql.table('default_roles', {
  ...account(),
  roleUser: char('DEFAULT_ROLE_USER').notNull(),
  roleHost: hostName('DEFAULT_ROLE_HOST').notNull(),
});
