import { nameOnly } from '@/lib/base/mysql/names/account';
import { quoted } from './world';

export const HANDOVER_CHANGES = {
  async 'account.hand-over'({ mysql, choose, world }) {
    const leaver = nameOnly(choose.one(world.accounts.filter(({ user }) => user)));
    await mysql.sql(`CREATE USER IF NOT EXISTS heir ACCOUNT LOCK; CREATE DATABASE IF NOT EXISTS kept;
      CREATE OR REPLACE DEFINER = ${quoted(leaver)} VIEW kept.v AS SELECT 1 AS one`);
    return { accounts: [leaver], to: { user: 'heir', host: '%' }, drop: choose.maybe(0.7) };
  },
};
