import type { Database } from '@/db/database';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { identifier, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { RUNNER_ROUTINE, TEMPORARY_SCHEMA } from '@/db/temporary/names';

const ACCOUNT_STATEMENT = /^((CREATE|ALTER|DROP|RENAME) (USER|ROLE)|GRANT|REVOKE|SET DEFAULT ROLE)\b/;
// Privileges on this routine are granted by account statements, so it must reach the same replicas.
const RUNNER_DDL = new RegExp(`^(CREATE|DROP) .*PROCEDURE .*\\.\`${RUNNER_ROUTINE}\``);
const OWN_SCHEMA = new RegExp(`\\b(${FIREWALL_SCHEMA}|${HISTORY_SCHEMA}|${TEMPORARY_SCHEMA})\`?\\.`);

/**
 * Replication filters judge account statements and DDL by the default database. The returned function selects the
 * database that a statement changes, so that a replica which ignores it also ignores the statement.
 */
export function defaultDatabaseChooser(db: Database, accountsDatabase: string): (statement: Sql) => Promise<void> {
  let selected: string | undefined;
  return async ({ text }) => {
    const wanted =
      ACCOUNT_STATEMENT.test(text) || RUNNER_DDL.test(text) ? accountsDatabase : OWN_SCHEMA.exec(text)?.[1];
    if (!wanted || wanted === selected) return;
    selected = wanted;
    // USE may fail, since the statement needs no privilege on that database. A lost connection fails the statement too.
    await db.query(sql`USE ${identifier(wanted)}`.text).catch(() => {});
  };
}
