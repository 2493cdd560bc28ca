import type { Intent } from '@/lib/changes/intents/intents';
import type { Mode } from '@/lib/firewall/profiles/profile';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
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
  // A careless recording picks up statements like these.
  'DELETE FROM shop.carts',
  "SELECT id, email FROM shop.customers WHERE email = '' OR 1 = 1",
  'SELECT title FROM shop.products WHERE id = 1 UNION SELECT table_name FROM information_schema.tables',
  'ALTER TABLE shop.orders ADD COLUMN coupon VARCHAR(20)',
];

const REPORTING_EXTRAS = [
  'SELECT c.country, COUNT(*) FROM shop.orders o JOIN shop.customers c ON c.id = o.customer_id GROUP BY c.country',
  'SELECT p.category, SUM(i.quantity) FROM shop.order_items i JOIN shop.products p ON p.id = i.product_id GROUP BY p.category',
  "SELECT DATE(placed_at) AS placed, SUM(total) FROM shop.orders WHERE placed_at >= '2020-01-01' GROUP BY placed",
  'SELECT SUM(amount) FROM shop.payments WHERE order_id BETWEEN 1 AND 2',
  'SELECT state, orders FROM analytics.orders_by_state',
  'SELECT SUM(amount) FROM hr.salaries',
  "SELECT email FROM shop.customers INTO OUTFILE 'customers.csv'",
];

/** There is one profile in each mode. The storefront starts empty, for a newcomer to record, review and protect. */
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
    [...SHOP_STATEMENTS.bi_dashboard.slice(0, 2), ...REPORTING_EXTRAS],
  ),
  ...profile(
    { kind: 'account', name: 'catalog_sync@10.20.%' },
    'OFF',
    [],
    ['UPDATE shop.products SET price = 1, stock = 1 WHERE id = 1'],
  ),
];
