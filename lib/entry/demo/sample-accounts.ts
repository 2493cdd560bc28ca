const RANDOM = 'IDENTIFIED BY RANDOM PASSWORD';

export const SAMPLE_ACCOUNTS = `
CREATE ROLE shop_read, shop_write, shop_owner, catalog_editor, support, support_lead, analyst, finance, monitoring, developer, legacy_reports;
GRANT SELECT ON shop.* TO shop_read;
GRANT INSERT, UPDATE, DELETE ON shop.* TO shop_write;
GRANT CREATE, ALTER, DROP, INDEX, REFERENCES, CREATE VIEW, SHOW VIEW, TRIGGER ON shop.* TO shop_owner;
GRANT SELECT, INSERT, UPDATE ON shop.products TO catalog_editor;
GRANT SELECT (id, email, country) ON shop.customers TO support;
GRANT SELECT, UPDATE (state) ON shop.orders TO support;
GRANT EXECUTE ON PROCEDURE shop.refund_order TO support_lead;
GRANT SELECT ON analytics.* TO analyst;
GRANT SELECT ON hr.salaries TO finance;
GRANT PROCESS, REPLICATION CLIENT ON *.* TO monitoring;
GRANT SELECT ON performance_schema.* TO monitoring;
GRANT SELECT ON analytics.daily_sales TO legacy_reports;
GRANT shop_read TO shop_write, analyst, developer;
GRANT shop_write TO shop_owner;
GRANT support, catalog_editor TO support_lead;
GRANT analyst TO finance;
GRANT monitoring TO developer;

CREATE USER shop_web@'127.0.0.1' ${RANDOM} WITH MAX_USER_CONNECTIONS 200 COMMENT 'Storefront';
GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, DROP, ALTER ON shop.* TO shop_web@'127.0.0.1';
CREATE USER shop_checkout@'127.0.0.1' ${RANDOM} DEFAULT ROLE shop_write COMMENT 'Checkout service';
CREATE USER shop_worker@'127.0.0.1' ${RANDOM} DEFAULT ROLE shop_write COMMENT 'Order queue workers';
CREATE USER shop_search@'10.20.0.0/16' ${RANDOM} DEFAULT ROLE shop_read REQUIRE SSL COMMENT 'Search indexer';
ALTER USER shop_search@'10.20.0.0/16' ${RANDOM} RETAIN CURRENT PASSWORD;
CREATE USER shop_migrate@'10.20.1.5' ${RANDOM} DEFAULT ROLE shop_owner REQUIRE X509 COMMENT 'Schema migrations, from the deploy host';
CREATE USER payments_api@'10.20.%' ${RANDOM} REQUIRE SUBJECT '/CN=payments.internal' ATTRIBUTE '{"team": "payments", "comment": "Card processor callbacks"}';
GRANT SELECT, INSERT ON shop.payments TO payments_api@'10.20.%';
CREATE USER catalog_sync@'10.20.%' ${RANDOM} DEFAULT ROLE catalog_editor WITH MAX_UPDATES_PER_HOUR 5000 COMMENT 'Supplier feed';
CREATE USER warehouse_scanner@'192.168.40.%' IDENTIFIED WITH sha256_password BY RANDOM PASSWORD COMMENT 'Handheld scanners';
GRANT SELECT, UPDATE (stock) ON shop.products TO warehouse_scanner@'192.168.40.%';

CREATE USER support_desk_1@'10.30.%' ${RANDOM}, support_desk_2@'10.30.%' ${RANDOM} DEFAULT ROLE support REQUIRE SSL
  PASSWORD EXPIRE INTERVAL 90 DAY PASSWORD HISTORY 5 FAILED_LOGIN_ATTEMPTS 5 PASSWORD_LOCK_TIME 1 COMMENT 'Support staff';
CREATE USER support_trainee@'10.30.%' ${RANDOM} DEFAULT ROLE support PASSWORD EXPIRE COMMENT 'Chooses a password at first sign-in';
CREATE USER support_manager@'10.30.%' ${RANDOM} DEFAULT ROLE support_lead PASSWORD EXPIRE INTERVAL 10 DAY COMMENT 'Approves refunds';
GRANT support TO support_manager@'10.30.%' WITH ADMIN OPTION;
CREATE USER dev_backend@'10.8.%' ${RANDOM}, dev_frontend@'10.8.%' ${RANDOM} DEFAULT ROLE developer REQUIRE SSL COMMENT 'Developers, over the VPN';
CREATE USER dev_oncall@'10.8.%' ${RANDOM} DEFAULT ROLE developer PASSWORD REQUIRE CURRENT COMMENT 'Takes shop_write with SET ROLE during incidents';
GRANT shop_write TO dev_oncall@'10.8.%';
CREATE USER contractor_2024@'%' ${RANDOM} DEFAULT ROLE developer ACCOUNT LOCK COMMENT 'Contract ended';
CREATE USER account_admin@'10.8.%' ${RANDOM} COMMENT 'Creates accounts; cannot read data';
GRANT CREATE USER, ROLE_ADMIN ON *.* TO account_admin@'10.8.%';
GRANT SELECT ON mysql.* TO account_admin@'10.8.%';
CREATE USER old_admin@'%' ${RANDOM} PASSWORD EXPIRE NEVER COMMENT 'From before roles';
GRANT SELECT, INSERT, UPDATE, DELETE, DROP, CREATE USER, FILE ON *.* TO old_admin@'%' WITH GRANT OPTION;

CREATE USER bi_dashboard@'127.0.0.1' ${RANDOM} DEFAULT ROLE analyst WITH MAX_QUERIES_PER_HOUR 20000 COMMENT 'Dashboards';
CREATE USER finance_reports@'10.30.%' ${RANDOM} DEFAULT ROLE finance REQUIRE SSL COMMENT 'Month-end close';
CREATE USER marketing_export@'10.30.%' ${RANDOM} COMMENT 'Newsletter segments';
GRANT analyst TO marketing_export@'10.30.%';
CREATE USER etl_nightly@'10.20.2.%' ${RANDOM} DEFAULT ROLE shop_read COMMENT 'Fills analytics overnight';
GRANT SELECT, INSERT, DELETE ON analytics.* TO etl_nightly@'10.20.2.%';
CREATE USER report_views@localhost ${RANDOM} ACCOUNT LOCK COMMENT 'Definer of the reporting views';
GRANT SELECT ON shop.* TO report_views@localhost;
CREATE DEFINER = report_views@localhost VIEW analytics.orders_by_state AS SELECT state, COUNT(*) AS orders FROM shop.orders GROUP BY state;
CREATE USER metrics_agent@localhost ${RANDOM} DEFAULT ROLE monitoring WITH MAX_USER_CONNECTIONS 3 COMMENT 'Metrics exporter';
CREATE USER backup@localhost ${RANDOM} COMMENT 'Nightly dump';
GRANT SELECT, SHOW VIEW, TRIGGER, EVENT, LOCK TABLES, RELOAD, BACKUP_ADMIN ON *.* TO backup@localhost;
CREATE USER kiosk@'192.168.50.%' COMMENT 'Showroom price display';
GRANT SELECT ON shop.products TO kiosk@'192.168.50.%';
`;

export const PASSWORD_AGES = `
UPDATE mysql.user SET password_last_changed = NOW() - INTERVAL CRC32(User) % COALESCE(NULLIF(password_lifetime, 0), 700) DAY
  WHERE User NOT IN ('root', 'dba') AND User NOT LIKE 'mysql.%';
`;
