import { isAtLeast } from './version';

/** The core tests run a second time on a server that is as unlike the usual one as can be. */
export const isUnusualRun = () => process.env.PORTCULLIS_TEST_SERVER === 'unusual';

export const unusualOptions = () => [
  '--lower-case-table-names=1',
  isAtLeast('8.2') ? '--authentication-policy=*:sha256_password' : '--default-authentication-plugin=sha256_password',
  '--skip-name-resolve',
  '--partial-revokes=ON',
  '--character-set-server=latin1',
  '--collation-server=latin1_swedish_ci',
  '--sql-mode=ANSI',
  '--performance-schema=OFF',
  '--default-time-zone=+05:30',
  '--log-bin-trust-function-creators=ON',
];

export const CLOUD_ADMIN = { user: 'admin', password: 'admin-Secret-1' };

const STATIC = `SELECT, INSERT, UPDATE, DELETE, CREATE, DROP, RELOAD, PROCESS, REFERENCES, INDEX, ALTER, SHOW DATABASES,
  CREATE TEMPORARY TABLES, LOCK TABLES, EXECUTE, REPLICATION SLAVE, REPLICATION CLIENT, CREATE VIEW, SHOW VIEW,
  CREATE ROUTINE, ALTER ROUTINE, CREATE USER, EVENT, TRIGGER, CREATE ROLE, DROP ROLE`;
const DYNAMIC = 'APPLICATION_PASSWORD_ADMIN, ROLE_ADMIN, XA_RECOVER_ADMIN';
export const definerPrivileges = () =>
  isAtLeast('8.2') ? 'SET_ANY_DEFINER, ALLOW_NONEXISTENT_DEFINER' : 'SET_USER_ID';

/** As on Amazon RDS: the administrator has its rights through a role, lacks SUPER, and cannot write to mysql.*. */
export const cloudAccounts = () => `
  CREATE USER rdsadmin@localhost IDENTIFIED BY 'rds-Secret-1';
  GRANT ALL ON *.* TO rdsadmin@localhost WITH GRANT OPTION;
  CREATE ROLE rds_superuser_role, AWS_LOAD_S3_ACCESS;
  GRANT ${STATIC}, ${DYNAMIC}, ${definerPrivileges()} ON *.* TO rds_superuser_role WITH GRANT OPTION;
  REVOKE INSERT, UPDATE, DELETE, CREATE, DROP, ALTER ON mysql.* FROM rds_superuser_role`;

export const cloudAdmin = ({ user, password }) =>
  `CREATE USER ${user} IDENTIFIED BY '${password}' DEFAULT ROLE rds_superuser_role`;
