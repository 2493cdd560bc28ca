import { sql, type Sql } from '@/lib/base/mysql/sql/sql';

const asLoaded = (name: Sql): Sql => sql`IF(@@lower_case_table_names, LOWER(${name}), ${name})`;

/** MySQL reads a row of columns_priv only if a row of tables_priv lists one of its privileges. */
export const LACKS_TABLE_ROW = sql`NOT EXISTS (SELECT 1 FROM mysql.tables_priv AS announced
  WHERE announced.Host = columns_priv.Host AND announced.User = columns_priv.User
    AND ${asLoaded(sql`announced.Db`)} = columns_priv.Db AND ${asLoaded(sql`announced.Table_name`)} = columns_priv.Table_name
    AND (announced.Column_priv + 0) & (columns_priv.Column_priv + 0))`;

/** These conditions find rows that came from a server without lower_case_table_names to one with it. */
export const HAS_CAPITALS = {
  db: sql`Db <> ${asLoaded(sql`Db`)}`,
  tables_priv: sql`(Db <> ${asLoaded(sql`Db`)} OR Table_name <> ${asLoaded(sql`Table_name`)})`,
  procs_priv: sql`Db <> ${asLoaded(sql`Db`)}`,
};
