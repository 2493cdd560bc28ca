import type { SettingKey } from '@/lib/identity/accounts/settings';

export const SETTING_COLUMNS: Record<string, SettingKey> = {
  comment: 'comment',
  require: 'tls',
  locked: 'locked',
  expired: 'passwordExpired',
  password_lifetime: 'passwordLifetime',
  password_history: 'passwordHistory',
  failed_login_attempts: 'failedLoginAttempts',
  password_lock_time: 'lockDays',
  max_queries_per_hour: 'maxQueriesPerHour',
  max_updates_per_hour: 'maxUpdatesPerHour',
  max_connections_per_hour: 'maxConnectionsPerHour',
  max_user_connections: 'maxUserConnections',
  attributes: 'attributes',
};

export const CSV_COLUMNS = ['user', 'host', 'password', 'roles', 'plugin', ...Object.keys(SETTING_COLUMNS)];

const EXAMPLE: Record<string, string> = {
  user: 'example_app',
  host: '10.0.%',
  comment: 'An empty password means a random one',
  require: 'SSL',
};

export const CSV_TEMPLATE = `${CSV_COLUMNS.join()}\n${CSV_COLUMNS.map((column) => EXAMPLE[column] ?? '').join()}\n`;
