import { expect, test } from 'vitest';
import { parseMysqlUrl } from './address';

test.each([
  ['mysql://127.0.0.1', 'REQUIRED'],
  ['mysql://[::1]:3307', 'REQUIRED'],
  ['mysql://db.example.test', 'VERIFY_IDENTITY'],
  ['mysql://127.0.0.1.example.test', 'VERIFY_IDENTITY'],
  ['mysql://localhost?socket=/run/mysql.sock', 'DISABLED'],
  ['mysql://db.example.test?ssl-mode=preferred', 'PREFERRED'],
])('%s uses ssl-mode %s', (url, mode) => {
  expect(parseMysqlUrl(url, 'SETTING').address.sslMode).toBe(mode);
});

test('credentials are percent-decoded', () => {
  expect(parseMysqlUrl('mysql://a%40b:p%2F%25@h', 'SETTING').credentials).toEqual({ user: 'a@b', password: 'p/%' });
});

test.each([
  ['postgres://u:Secret@h', /expected a URL/],
  ['mysql://u:Secret#1@h', /Percent-encode/],
  ['mysql://u:a@Secret/x@h', /password-file/],
  ['mysql://u:12?Secret@h', /password-file/],
  ['mysql://h?color=#f00', /without its #/],
  ['mysql://h?color=url(x)', /color must be/],
  ['mysql://h?ssl-mode=PREFERRED&enable-cleartext-plugin=true', /unencrypted/],
  ['mysql://u:Secret%@h', /%25/],
  ['mysql://u:Secret@h?sslmode=x', /unknown option "sslmode"/],
  ['mysql://u:Secret@h?ssl-mode=on', /ssl-mode must be/],
  ['mysql://u:Secret@h?ssl-mode=VERIFY_CA', /needs ssl-ca/],
  ['mysql://u:Secret@h?ssl-ca=/missing.pem', /cannot read ssl-ca/],
  ['mysql://u:Secret@localhost?ssl-ca=LICENSE', /would ignore ssl-ca/],
])('%s is refused by name, without its password', (url, message) => {
  expect(() => parseMysqlUrl(url, 'SETTING')).toThrow(message);
  expect(() => parseMysqlUrl(url, 'SETTING')).toThrow(/^SETTING: (?!.*Secret)/);
});

test.each([
  ['mysql://db.example.test', true],
  ['mysql://localhost?socket=/run/mysql.sock', true],
  ['mysql://db.example.test?ssl-mode=REQUIRED', false],
  ['mysql://127.0.0.1', false],
  ['mysql://127.0.0.1?enable-cleartext-plugin=true', true],
])('%s may be sent the password itself: %s', (url, sends) => {
  expect(parseMysqlUrl(url, 'SETTING').address.sendsClearText).toBe(sends);
});
