import { expect, test } from 'vitest';
import { knownAccounts, planContext } from '@/e2e/support/planning';
import { serverFindings } from './server-findings';

const accounts = [...knownAccounts({ 'old@%': { locked: true } }).values()].map((account) => ({
  ...account,
  plugin: 'mysql_native_password',
}));

test.each([
  ['8.0.36-28', { default_authentication_plugin: 'mysql_native_password' }, ['default_authentication_plugin', 'old']],
  ['8.0.36', { default_authentication_plugin: 'caching_sha2_password', authentication_policy: '*,,' }, ['old']],
  ['8.4.3', { authentication_policy: '*:mysql_native_password,,' }, ['authentication_policy', 'old']],
  ['9.7.4', {}, []],
  ['26.7.0', {}, []],
])('on MySQL %s with %j, an upgrade is stopped by %j', (version, variables, expected) => {
  const { server } = planContext(undefined, { version, defaults: { lifetime: 0 } });
  const blockers = serverFindings({ server, variables }, accounts).filter(({ kind }) => kind === 'blocks-upgrade');
  expect(blockers.map(({ subject }) => subject.part ?? subject.user)).toEqual(expected);
});
