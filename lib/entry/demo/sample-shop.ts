const numbers = (last: number): string =>
  `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${last})`;

export const SAMPLE_SHOP = `
CREATE DATABASE shop;
CREATE TABLE shop.customers (id INT PRIMARY KEY AUTO_INCREMENT, email VARCHAR(120) NOT NULL UNIQUE, country CHAR(2),
  phone VARCHAR(20), created_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP);
CREATE TABLE shop.products (id INT PRIMARY KEY AUTO_INCREMENT, title VARCHAR(80) NOT NULL, category VARCHAR(30),
  price DECIMAL(8, 2), stock INT);
CREATE TABLE shop.orders (id INT PRIMARY KEY AUTO_INCREMENT, customer_id INT NOT NULL, state VARCHAR(12) DEFAULT 'new',
  total DECIMAL(10, 2), placed_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP, KEY (customer_id));
CREATE TABLE shop.order_items (order_id INT, product_id INT, quantity INT, PRIMARY KEY (order_id, product_id));
CREATE TABLE shop.carts (customer_id INT, product_id INT, quantity INT, PRIMARY KEY (customer_id, product_id));
CREATE TABLE shop.payments (id INT PRIMARY KEY AUTO_INCREMENT, order_id INT, amount DECIMAL(10, 2), card_last4 CHAR(4));
CREATE TABLE shop.reviews (id INT PRIMARY KEY AUTO_INCREMENT, product_id INT, stars TINYINT, body TEXT);
INSERT INTO shop.customers (email, country, phone) ${numbers(200)}
  SELECT CONCAT('customer', i, '@example.com'), ELT(1 + i % 4, 'DE', 'FR', 'US', 'JP'), CONCAT('555-01', LPAD(i % 100, 2, '0')) FROM n;
INSERT INTO shop.products (title, category, price, stock) ${numbers(60)}
  SELECT CONCAT(ELT(1 + i % 5, 'Oak', 'Steel', 'Linen', 'Copper', 'Slate'), ' ', ELT(1 + i % 4, 'lamp', 'shelf', 'tray', 'stool')),
    ELT(1 + i % 3, 'kitchen', 'office', 'garden'), 9 + i * 1.5, 20 + i FROM n;
INSERT INTO shop.orders (customer_id, state, total) ${numbers(500)}
  SELECT 1 + i % 200, ELT(1 + i % 3, 'new', 'paid', 'shipped'), 12 + i % 90 FROM n;
INSERT INTO shop.order_items SELECT id, 1 + id % 60, 1 + id % 3 FROM shop.orders;
INSERT INTO shop.payments (order_id, amount, card_last4) SELECT id, total, LPAD(id, 4, '0') FROM shop.orders WHERE state <> 'new';
INSERT INTO shop.reviews (product_id, stars, body) SELECT id, 3 + id % 3, 'As described.' FROM shop.products;
CREATE PROCEDURE shop.refund_order (IN refunded INT) UPDATE shop.orders SET state = 'refunded' WHERE id = refunded;
CREATE DATABASE analytics;
CREATE TABLE analytics.daily_sales (day DATE PRIMARY KEY, orders INT, revenue DECIMAL(12, 2));
CREATE DATABASE hr;
CREATE TABLE hr.salaries (employee_id INT PRIMARY KEY, amount DECIMAL(10, 2));
`;
