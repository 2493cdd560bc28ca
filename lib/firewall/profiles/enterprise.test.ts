import { expect, test } from 'vitest';
import { eventsFromLog, missingLogSettings } from '@/lib/firewall/inbox/inspect';
import { enterpriseBackend } from './backend';
import { parseLogLine } from './event';
import { countersFrom } from './inspect-firewall';

const RULE = 'SELECT * FROM `truncated` WHERE `a` = ?';

test('the backend and its schema are found by variables', () => {
  expect(enterpriseBackend({ version: '9.7.4' })).toBeUndefined();
  expect(enterpriseBackend({ mysql_firewall_mode: 'OFF' })).toMatchObject({
    kind: 'plugin',
    schema: 'mysql',
    renamesGroups: false,
  });
  expect(enterpriseBackend({ mysql_firewall_mode: 'ON', mysql_firewall_database: 'fwdb' })).toMatchObject({
    schema: 'fwdb',
  });
  expect(enterpriseBackend({ 'component_firewall.enabled': 'ON', 'component_firewall.database': 'fw' })).toMatchObject({
    kind: 'component',
    schema: 'fw',
    profileKinds: ['group'],
  });
});

test.each([
  [
    'MY-011191',
    `Plugin MYSQL_FIREWALL reported: 'SUSPICIOUS STATEMENT from 'app@%'. Reason: No match in allowlist. Statement: ${RULE}'`,
    'SUSPICIOUS',
    'NO_MATCH',
    RULE,
  ],
  [
    'MY-011192',
    `Plugin MYSQL_FIREWALL reported: 'ACCESS DENIED for app@%. Reason: No match in whitelist. Statement: ${RULE} '`,
    'BLOCKED',
    'NO_MATCH',
    RULE,
  ],
  [
    'MY-015589',
    `SUSPICIOUS STATEMENT from app@%. Statement "${RULE}" doesn't match any statement from any allowlist.`,
    'SUSPICIOUS',
    'NO_MATCH',
    RULE,
  ],
  [
    'MY-015590',
    `Component firewall reported: 'ACCESS DENIED for 'app'@'%'. Statement: Statement "${RULE}" doesn't match any statement from any allowlist.'`,
    'BLOCKED',
    'NO_MATCH',
    RULE,
  ],
  ['MY-015588', 'ACCESS DENIED for app@%. Statement truncated.', 'BLOCKED', 'TRUNCATED', ''],
  ['MY-015586', "Statement from app@% was truncated and won't be recorded", 'NOT_RECORDED', 'TRUNCATED', ''],
])('%s is read', (code, line, kind, reason, rule) => {
  expect(parseLogLine(code, line)).toEqual({ account: 'app@%', kind, reason, rule });
});

test('lines that say the same become one event, and other lines none', () => {
  const line = (logged, code = 'MY-015588') => ({
    logged,
    code,
    data: 'ACCESS DENIED for app@10.0.0.1. Statement truncated.',
  });
  expect(eventsFromLog([line('1'), line('2'), line('3', 'MY-010000')])).toMatchObject([
    { account: 'app@10.0.0.1', hits: 2, firstSeen: '1', lastSeen: '2' },
  ]);
});

test('the settings that the inbox needs are named', () => {
  const backend = enterpriseBackend({ mysql_firewall_mode: 'ON' });
  expect(missingLogSettings({ backend, trace: false }, { log_error_verbosity: '2' }).join()).toMatch(
    /log_error_verbosity = 3.*mysql_firewall_trace/,
  );
  expect(missingLogSettings({ backend, trace: true }, { log_error_verbosity: '3' })).toEqual([]);
});

test('counters are read in either spelling', () => {
  const rows = [
    { name: 'Firewall_access_denied', value: '2' },
    { name: 'firewall_cached_entries', value: '8' },
  ];
  expect(countersFrom(rows)).toEqual({ denied: 2, granted: 0, suspicious: 0, cached: 8 });
});
