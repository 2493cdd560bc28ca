import type { Database } from '@/db/database';
import { PROFILE_TABLES } from '@/db/firewall/names';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, sql } from '@/lib/base/mysql/sql/sql';

/** Reads the time of each profile's last RESET, by the profile's key. It is empty if there has been none. */
export async function readResetTimes(db: Database): Promise<Map<string, string>> {
  const times = new Map<string, string>();
  for (const kind of ['group', 'account'] as const) {
    const { profiles, key } = PROFILE_TABLES[kind];
    const rows = await selectRows<{ name: string; resetAt: string | null }>(
      db,
      sql`SELECT ${identifier(key)} AS name, CLEARED_AT AS resetAt FROM ${identifier(`cache_${profiles}`)}`,
    );
    for (const { name, resetAt } of rows) times.set(profileKey({ kind, name }), resetAt ?? '');
  }
  return times;
}
