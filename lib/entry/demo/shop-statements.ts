/** The sample's applications send these statements, with a small number for each ?. */
export const SHOP_STATEMENTS = {
  shop_web: [
    'SELECT id, title, price FROM shop.products WHERE id = ?',
    "SELECT id, title, price FROM shop.products WHERE category = 'kitchen' ORDER BY price LIMIT 20",
    "SELECT id, title FROM shop.products WHERE title LIKE '%lamp%' LIMIT 10",
    "SELECT id, email FROM shop.customers WHERE email = 'customer7@example.com'",
    'SELECT stars, body FROM shop.reviews WHERE product_id = ? ORDER BY id DESC LIMIT 5',
    'SELECT AVG(stars) FROM shop.reviews WHERE product_id = ?',
    'SELECT p.title, c.quantity FROM shop.carts c JOIN shop.products p ON p.id = c.product_id WHERE c.customer_id = ?',
    'INSERT INTO shop.carts (customer_id, product_id, quantity) VALUES (?, ?, 1) ON DUPLICATE KEY UPDATE quantity = quantity + 1',
    'DELETE FROM shop.carts WHERE customer_id = ?',
    'SELECT id, state, total FROM shop.orders WHERE customer_id = ? ORDER BY placed_at DESC LIMIT 10',
  ],
  shop_checkout: [
    'START TRANSACTION',
    'SELECT stock FROM shop.products WHERE id = ? FOR UPDATE',
    'UPDATE shop.products SET stock = stock - 1 WHERE id = ?',
    'INSERT INTO shop.orders (customer_id, total) VALUES (?, ?)',
    'INSERT INTO shop.order_items (order_id, product_id, quantity) VALUES (LAST_INSERT_ID(), ?, ?)',
    "INSERT INTO shop.payments (order_id, amount, card_last4) VALUES (?, ?, '4242')",
    'DELETE FROM shop.carts WHERE customer_id = ?',
    'SELECT o.id, o.total, SUM(i.quantity) AS items FROM shop.orders o JOIN shop.order_items i ON i.order_id = o.id WHERE o.customer_id = ? GROUP BY o.id',
    'ROLLBACK',
  ],
  bi_dashboard: [
    'SELECT state, COUNT(*) FROM shop.orders GROUP BY state',
    'SELECT day, revenue FROM analytics.daily_sales ORDER BY day DESC LIMIT 30',
    'SELECT c.country, SUM(o.total) FROM shop.orders o JOIN shop.customers c ON c.id = o.customer_id GROUP BY c.country',
  ],
};
