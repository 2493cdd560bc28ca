import { mysqlSchema, varchar } from 'drizzle-orm/mysql-core';

const informationSchema = mysqlSchema('information_schema');
const name = (column: string) => varchar(column, { length: 288 }).notNull();

export const userAttributes = informationSchema.table('USER_ATTRIBUTES', { user: name('USER'), host: name('HOST') });

export const userPrivileges = informationSchema.table('USER_PRIVILEGES', {
  grantee: name('GRANTEE'),
  privilege: name('PRIVILEGE_TYPE'),
  grantable: name('IS_GRANTABLE'),
});
