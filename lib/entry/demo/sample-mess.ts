const ANALYSTS = ['amara', 'bruno', 'chen', 'dalia', 'emil', 'farah', 'goran', 'hana'];
const PACKERS = ['ivo', 'jun', 'kemal', 'lena'];

const people = (users: string[], host: string): string[] => users.map((user) => `${user}@'${host}'`);
const analysts = people(ANALYSTS, '10.30.%');
const packers = people(PACKERS, '192.168.40.%');
const nearMiss = "milan@'10.30.%'";
const leaver = "oskar@'10.30.%'";
const invoicing = ['10.20.3.11', '10.20.3.12', '10.20.3.13'].map((host) => `invoicing@'${host}'`);

/** An inherited server's mess: copied grants, old plugins, an application on several hosts, and a leaver's objects. */
export function sampleMess(oldPlugin: 'mysql_native_password' | 'sha256_password'): string {
  const create = (accounts: string[], plugin: string, comment: string): string =>
    `CREATE USER ${accounts.map((name) => `${name} IDENTIFIED WITH ${plugin} BY RANDOM PASSWORD`).join(', ')} COMMENT '${comment}'`;
  const allAnalysts = [...analysts, leaver].join(', ');
  return `
${create([...analysts.slice(0, 3), nearMiss], oldPlugin, 'Analyst')};
${create(analysts.slice(3), 'caching_sha2_password', 'Analyst')};
${create([leaver], 'caching_sha2_password', 'Analyst, who has left')};
GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, CREATE VIEW ON analytics.* TO ${allAnalysts}, ${nearMiss};
GRANT DROP ON analytics.* TO ${allAnalysts};
GRANT SELECT ON shop.orders TO ${allAnalysts}, ${nearMiss};
GRANT SELECT ON shop.products TO ${allAnalysts}, ${nearMiss};

${create(packers, oldPlugin, 'Warehouse staff')};
GRANT SELECT, UPDATE ON shop.order_items TO ${packers.join(', ')};
GRANT SELECT, INSERT, DELETE ON shop.carts TO ${packers.join(', ')};

${create(invoicing, 'caching_sha2_password', 'Invoicing service')};
GRANT SELECT ON shop.payments TO ${invoicing.join(', ')};

GRANT TRIGGER, EXECUTE ON analytics.* TO ${leaver};
CREATE DEFINER = ${leaver} VIEW analytics.best_days AS SELECT day, revenue FROM analytics.daily_sales ORDER BY revenue DESC LIMIT 10;
CREATE DEFINER = ${leaver} TRIGGER analytics.no_negative_revenue BEFORE INSERT ON analytics.daily_sales
  FOR EACH ROW SET NEW.revenue = GREATEST(NEW.revenue, 0);
CREATE DEFINER = ${leaver} PROCEDURE analytics.close_day (IN closed DATE)
  INSERT INTO analytics.daily_sales SELECT closed, COUNT(*), SUM(total) FROM shop.orders WHERE DATE(placed_at) = closed;
GRANT EXECUTE ON PROCEDURE analytics.close_day TO etl_nightly@'10.20.2.%';
`;
}
