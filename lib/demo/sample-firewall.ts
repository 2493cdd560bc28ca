import type { Intent } from '@/lib/changes/intents';
import type { Mode, ProfileRef } from '@/lib/firewall/profile';
import { SHOP_STATEMENTS } from './shop-statements';

function profile(ref: ProfileRef, mode: Mode, members: string[], statements: string[]): Intent[] {
  return [
    { kind: 'firewall.create', profile: ref, mode: 'OFF', members },
    ...(statements.length > 0 ? [{ kind: 'firewall.rules' as const, profile: ref, statements }] : []),
    ...(mode === 'OFF' ? [] : [{ kind: 'firewall.edit' as const, profile: ref, mode }]),
  ];
}

const CHECKOUT_EXTRAS = [
  'COMMIT',
  'SELECT email, country FROM shop.customers WHERE id = 1',
  "UPDATE shop.customers SET phone = '', country = '' WHERE id = 1",
  "UPDATE shop.orders SET state = 'paid' WHERE id = 1 AND state = 'new'",
  'SELECT id, price FROM shop.products WHERE id IN (1, 2)',
  // What a careless recording picks up.
  'DELETE FROM shop.carts',
  "SELECT id, email FROM shop.customers WHERE email = '' OR 1 = 1",
  'SELECT title FROM shop.products WHERE id = 1 UNION SELECT table_name FROM information_schema.tables',
  'ALTER TABLE shop.orders ADD COLUMN coupon VARCHAR(20)',
];

/** One profile in each mode. The storefront starts empty, for a newcomer to record, review and protect. */
export const SAMPLE_FIREWALL: Intent[] = [
  { kind: 'firewall.install' },
  ...profile({ kind: 'group', name: 'storefront' }, 'RECORDING', ['shop_web@127.0.0.1'], []),
  ...profile(
    { kind: 'group', name: 'checkout' },
    'PROTECTING',
    ['shop_checkout@127.0.0.1', 'shop_worker@127.0.0.1'],
    [...SHOP_STATEMENTS.shop_checkout, ...CHECKOUT_EXTRAS],
  ),
  ...profile(
    { kind: 'group', name: 'reporting' },
    'DETECTING',
    ['bi_dashboard@127.0.0.1', 'finance_reports@10.30.%'],
    SHOP_STATEMENTS.bi_dashboard.slice(0, 2),
  ),
  ...profile(
    { kind: 'account', name: 'catalog_sync@10.20.%' },
    'OFF',
    [],
    ['UPDATE shop.products SET price = 1, stock = 1 WHERE id = 1'],
  ),
];
