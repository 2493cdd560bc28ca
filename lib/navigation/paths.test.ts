import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { accountPath, API, localPath, onServer, PAGES, profilePath, rolePath } from './paths';

test('every page and handler that is named has its route', () => {
  const files = [
    ...Object.values(PAGES).map((path) =>
      path === PAGES.login || path === PAGES.manual ? `app${path}/page.tsx` : `app/(console)${path}/page.tsx`,
    ),
    ...Object.values(API).map((path) => `app${path}/route.ts`),
  ];
  expect(files.filter((file) => !existsSync(file))).toEqual([]);
});

test.each([
  [accountPath({ user: 'a/b', host: '10.%' }, 'roles'), '/accounts/a%2Fb@10.%25?tab=roles'],
  [rolePath({ user: 'new', host: '%' }), '/roles/new@%25'],
  [profilePath({ kind: 'group', name: '..' }), '/firewall/profile?group=..'],
  [onServer('/accounts?q=a&server=old', 'new one'), '/accounts?q=a&server=new+one'],
  [localPath('//elsewhere.example'), '/'],
])('%s', (made, expected) => expect(made).toBe(expected));
