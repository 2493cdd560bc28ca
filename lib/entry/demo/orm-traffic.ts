import { and, eq, inArray, like, or, sql } from 'drizzle-orm';
import { decimal, int, mysqlSchema, text, tinyint, varchar } from 'drizzle-orm/mysql-core';
import { drizzle } from 'drizzle-orm/mysql2';
import type { Connection } from 'mysql2/promise';

const shop = mysqlSchema('shop');
const products = shop.table('products', {
  id: int().primaryKey(),
  title: varchar({ length: 80 }).notNull(),
  category: varchar({ length: 30 }),
  price: decimal(),
  stock: int(),
});
const carts = shop.table('carts', { customerId: int('customer_id'), productId: int('product_id'), quantity: int() });
const reviews = shop.table('reviews', { id: int(), productId: int('product_id'), stars: tinyint(), body: text() });

const SEARCH_WORDS = ['oak', 'lamp', 'kitchen', 'steel'];
const PAGE_SIZE = 10;

class CustomerLeft extends Error {}

/** This part of the storefront uses an ORM. Its sizes vary from round to round, as they do in real life. */
export async function sendOrmRound(connection: Connection, round: number): Promise<void> {
  const db = drizzle(connection);
  const few = <Item>(make: (index: number) => Item): Item[] =>
    Array.from({ length: 1 + ((round + 1) % 4) }, (_, index) => make(index));
  const customerId = 1 + (round % 200);

  const words = few((index) => `%${SEARCH_WORDS[index]}%`);
  await db
    .select()
    .from(products)
    .where(and(...words.map((word) => or(like(products.title, word), like(products.category, word)))))
    .orderBy(products.id)
    .limit(PAGE_SIZE)
    .offset(((round + 1) % 3) * PAGE_SIZE);
  await db
    .select()
    .from(reviews)
    .where(
      and(
        inArray(
          reviews.productId,
          few((index) => index + 1),
        ),
        eq(sql`${reviews.body} IS NULL`, round % 2 === 0),
      ),
    );

  const fillCart = db.transaction(async (transaction) => {
    await transaction.delete(carts).where(eq(carts.customerId, customerId));
    await transaction.transaction(async (nested) => {
      await nested.insert(carts).values(few((index) => ({ customerId, productId: index + 1 })));
    });
    // The rollback comes late, so that a short recording has never seen one.
    if (round % 30 === 29) throw new CustomerLeft();
  });
  await fillCart.catch((error: unknown) => (error instanceof CustomerLeft ? undefined : Promise.reject(error)));
}
