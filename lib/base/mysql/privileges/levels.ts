export const GRANT_OPTION = 'GRANT OPTION';

export type Level = 'global' | 'database' | 'table' | 'column' | 'routine' | 'proxy' | 'restriction';

export const COLUMN_PRIVILEGES = ['SELECT', 'INSERT', 'UPDATE', 'REFERENCES'];
export const TABLE_PRIVILEGES = [
  ...['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'CREATE', 'ALTER', 'DROP', 'INDEX', 'REFERENCES'],
  ...['CREATE VIEW', 'SHOW VIEW', 'TRIGGER'],
];
export const ROUTINE_PRIVILEGES = ['EXECUTE', 'ALTER ROUTINE'];
export const DATABASE_PRIVILEGES = [
  ...TABLE_PRIVILEGES,
  ...ROUTINE_PRIVILEGES,
  ...['CREATE ROUTINE', 'EVENT', 'CREATE TEMPORARY TABLES', 'LOCK TABLES'],
];
export const STATIC_PRIVILEGES = [
  ...DATABASE_PRIVILEGES,
  ...['CREATE USER', 'CREATE ROLE', 'DROP ROLE', 'CREATE TABLESPACE', 'FILE', 'PROCESS', 'RELOAD', 'SHOW DATABASES'],
  ...['REPLICATION CLIENT', 'REPLICATION SLAVE', 'SHUTDOWN', 'SUPER'],
];

/** ALL stands for these privileges at each level. The grant option is never part of it. */
export const PRIVILEGES_AT: Record<Level, string[]> = {
  global: STATIC_PRIVILEGES,
  database: DATABASE_PRIVILEGES,
  restriction: DATABASE_PRIVILEGES,
  table: TABLE_PRIVILEGES,
  column: COLUMN_PRIVILEGES,
  routine: ROUTINE_PRIVILEGES,
  proxy: ['PROXY'],
};

const NOT_DYNAMIC = new Set([...STATIC_PRIVILEGES, GRANT_OPTION, 'PROXY']);

export function isDynamic(privilege: string): boolean {
  return !NOT_DYNAMIC.has(privilege);
}

/** Static privileges share one grant option at each level, while PROXY and each dynamic privilege have their own. */
export function hasOwnGrantOption(privilege: string): boolean {
  return privilege === 'PROXY' || isDynamic(privilege);
}

/** Static privileges come first in their usual order, then dynamic ones by name, then the grant option. */
export function sortPrivileges(privileges: readonly string[]): string[] {
  const held = new Set(privileges);
  const others = [...held].filter((privilege) => hasOwnGrantOption(privilege)).sort();
  return [...STATIC_PRIVILEGES, ...others, GRANT_OPTION].filter((privilege) => held.has(privilege));
}

const READ_ONLY = ['SELECT', 'SHOW VIEW'];

export const PRESETS: Record<string, string[]> = {
  'Read-only': READ_ONLY,
  'Read-write': [...READ_ONLY, 'INSERT', 'UPDATE', 'DELETE', 'EXECUTE'],
  'Schema owner': DATABASE_PRIVILEGES,
};
