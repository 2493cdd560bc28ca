import { sql, type SQL } from 'drizzle-orm';
import { escapePattern } from './like';

/** The search ignores case, whatever the column's own character set and collation. */
export function contains(haystack: SQL, needle: string): SQL {
  return sql`(CONVERT(${haystack} USING utf8mb4) COLLATE utf8mb4_general_ci LIKE ${`%${escapePattern(needle)}%`})`;
}
