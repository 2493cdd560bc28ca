import type { Database } from '@/db/database';
import { toFailure, unlessDenied } from '@/db/failure';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { DENIED, found, MISSING, type Lookup } from '@/lib/base/util/lookup';
import type { FindingRef } from './model';

/** Acceptances are stored on the managed server, so that a pipeline sees the same ones as the console. */
export const ACCEPTANCES: Sql = identifier(HISTORY_SCHEMA, 'accepted_findings');

export interface Acceptance extends FindingRef {
  reason: string;
  by: string;
  at: string;
}

export async function readAcceptances(db: Database): Promise<Lookup<Acceptance[]>> {
  try {
    const rows = await unlessDenied(
      selectRows<Acceptance>(
        db,
        sql`SELECT finding, subject, reason, accepted_by AS \`by\`, accepted_at AS at FROM ${ACCEPTANCES}`,
      ),
    );
    return rows ? found(rows) : DENIED;
  } catch (error) {
    if ([1049, 1146].includes(toFailure(error).errno ?? 0)) return MISSING;
    throw error;
  }
}
