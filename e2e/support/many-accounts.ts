import { chunks } from '@/lib/base/util/lists';

export const userName = (index) => `u${String(index + 1).padStart(5, '0')}`;
export const roleName = (index) => `role${String(index).padStart(3, '0')}`;

/**
 * Accounts with SELECT on shop.* and one of the roles each. They are written straight into the grant tables,
 * which takes a second where CREATE USER takes ten.
 */
export async function loadManyAccounts(mysql, accountCount, roleCount = 200) {
  const roles = Array.from({ length: roleCount }, (_, index) => roleName(index));
  await mysql.sql(
    `CREATE DATABASE IF NOT EXISTS shop; CREATE TABLE IF NOT EXISTS shop.orders (id INT); CREATE ROLE IF NOT EXISTS ${roles.join(', ')}`,
  );
  await mysql.sql("CREATE USER donor IDENTIFIED BY 'many-Secret'");
  const hash = await mysql.value("SELECT authentication_string FROM mysql.user WHERE user = 'donor'");
  await mysql.sql('DROP USER donor');
  for (const indexes of chunks([...Array(accountCount).keys()], 2000)) {
    const insert = (into, row) =>
      mysql.sql(`INSERT IGNORE INTO mysql.${into} VALUES ?`, [
        indexes.map((index) => row(userName(index), roles[index % roleCount])),
      ]);
    await insert(
      'user (Host, User, authentication_string, password_last_changed, ssl_cipher, x509_issuer, x509_subject)',
      (user) => ['%', user, hash, new Date(), '', '', ''],
    );
    await insert('db (Host, Db, User, Select_priv)', (user) => ['%', 'shop', user, 'Y']);
    await insert('role_edges', (user, role) => ['%', role, '%', user, 'N']);
    await insert('default_roles', (user, role) => ['%', user, '%', role]);
  }
  await mysql.sql('FLUSH PRIVILEGES');
}
