import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { applyIfNeeded } from './arbitrary-accounts';

export const group = (name) => ({ kind: 'group', name });
export const READ = 'SELECT * FROM `t` WHERE `a` = ?';
export const WRITE = 'DELETE FROM `t` WHERE `a` = ?';

/** Reads and sets up the built-in firewall around the product, as a DBA with the stock client would. */
export function firewallOf(mysql) {
  const column = async (text, values) => (await mysql.sql(text, values)).map((row) => Object.values(row)[0]);
  const firewall = {
    async install() {
      await applyIfNeeded(mysql, { kind: 'firewall.install' });
      await mysql.sql(`USE ${FIREWALL_SCHEMA}`);
    },
    /** The result sets of a call. */
    async call(procedure, ...values) {
      const results = await mysql.sql(`CALL ${FIREWALL_SCHEMA}.${procedure}(${values.map(() => '?')})`, values);
      return Array.isArray(results) ? results.slice(0, -1) : [];
    },
    cached: (name) =>
      column(`SELECT RULE FROM ${FIREWALL_SCHEMA}.cache_firewall_group_allowlist WHERE NAME = ? ORDER BY 1`, [name]),
    stored: (name) =>
      column(`SELECT RULE FROM ${FIREWALL_SCHEMA}.firewall_group_allowlist WHERE NAME = ? ORDER BY 1`, [name]),
    members: (name) =>
      column(`SELECT MEMBER_ID FROM ${FIREWALL_SCHEMA}.cache_firewall_membership WHERE GROUP_ID = ? ORDER BY 1`, [
        name,
      ]),
    mode: (name) => mysql.value(`SELECT MODE FROM ${FIREWALL_SCHEMA}.cache_firewall_groups WHERE NAME = ?`, [name]),
    store: (name, ...rules) =>
      mysql.sql(`INSERT INTO ${FIREWALL_SCHEMA}.firewall_group_allowlist (NAME, RULE) VALUES ?`, [
        rules.map((rule) => [name, rule]),
      ]),
    now: () => mysql.value('SELECT CAST(UTC_TIMESTAMP(3) AS CHAR)'),
    recordAt: (at, name, ...rules) =>
      firewall.call('sp_record_group_rules', name, JSON.stringify(rules.map((rule) => ({ rule, at })))),
    record: async (name, ...rules) => firewall.recordAt(await firewall.now(), name, ...rules),
    async group(name, mode, rules = [], members = []) {
      if (rules.length > 0) await firewall.store(name, ...rules);
      await firewall.call('sp_reload_firewall_group_rules', name);
      await firewall.call('sp_set_firewall_group_mode', name, mode);
      for (const member of members) await firewall.call('sp_firewall_group_enlist', name, member);
    },
  };
  return firewall;
}
