import { expect, test } from 'vitest';
import { grantLabel } from './grant';
import { parseShowGrants } from './show-grants';

test('Aurora’s own privileges are read like any other', () => {
  const { grants, adminRoles } = parseShowGrants([
    'GRANT SELECT, LOAD FROM S3, SELECT INTO S3, INVOKE LAMBDA ON *.* TO `admin`@`%`',
    'GRANT `AWS_LOAD_S3_ACCESS`@`%` TO `admin`@`%` WITH ADMIN OPTION',
  ]);
  expect(grants.map(grantLabel)).toEqual(
    ['SELECT', 'LOAD FROM S3', 'SELECT INTO S3', 'INVOKE LAMBDA'].map((name) => `${name} on *.*`),
  );
  expect(adminRoles).toEqual([{ user: 'AWS_LOAD_S3_ACCESS', host: '%' }]);
});
