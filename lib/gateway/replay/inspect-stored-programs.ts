import type { Database } from '@/db/database';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { eachToken } from '@/lib/base/mysql/sql/tokens';

const VERB = /^(SELECT|WITH|INSERT|REPLACE|UPDATE|DELETE|CALL|DO|SET|SIGNAL|RESIGNAL|GET|CREATE|DROP)$/i;

/** Each text from a verb to the next semicolon is taken, which is sure to include all of the body's statements. */
function possibleStatements(body: string): string[] {
  const found: string[] = [];
  let starts: number[] = [];
  let at = 0;
  for (const { text } of eachToken(`${body}\n;`)) {
    if (VERB.test(text)) starts.push(at);
    if (text === ';') {
      found.push(...starts.map((start) => body.slice(start, at).trim()));
      starts = [];
    }
    at += text.length;
  }
  return found;
}

/** Reads the statements of visible triggers and stored functions, with one character for each byte, as in a log. */
export async function readInnerStatements(db: Database): Promise<Set<string>> {
  const bodies = [
    ...(await selectValues<string | null>(
      db,
      sql`SELECT ACTION_STATEMENT FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA <> 'sys'`,
    )),
    ...(await selectValues<string | null>(
      db,
      sql`SELECT ROUTINE_DEFINITION FROM information_schema.ROUTINES WHERE ROUTINE_TYPE = 'FUNCTION' AND ROUTINE_SCHEMA <> 'sys'`,
    )),
  ];
  return new Set(
    bodies.flatMap((body) => possibleStatements(body ?? '')).map((text) => Buffer.from(text).toString('latin1')),
  );
}
