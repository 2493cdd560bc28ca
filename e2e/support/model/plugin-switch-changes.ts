import { PASSWORDS, quoted } from './world';

export const PLUGIN_CHANGES = {
  // Unlike mysql_native_password, sha256_password is loaded on every version.
  async 'plugin.switch'({ choose, mysql, world }) {
    const account = choose.one(world.accounts.filter(({ user }) => user));
    await mysql.sql(`ALTER USER ${quoted(account)} IDENTIFIED WITH sha256_password BY ? ACCOUNT LOCK`, [
      PASSWORDS.first,
    ]);
    return {
      users: [{ user: account.user, method: choose.one(['keep', 'random', 'expire']), password: PASSWORDS.first }],
    };
  },
};
