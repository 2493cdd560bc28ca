import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { selectRows } from '@/lib/sql/query';
import { identifier, join, literal, sql } from '@/lib/sql/sql';
import { tokenize } from '@/lib/sql/tokens';
import { chunks } from '@/lib/text/lists';
import type { Firewall } from './backend';
import { type DigestFlaw, digestFlaw, PLACEHOLDER_VALUE, withoutPlaceholderValues } from './digest';

const CANNOT_PARSE = [3676, 3677];

export type Normalised = { rule: string; flaw?: DigestFlaw } | { syntaxError: string };

function withValues(statement: string): string {
  return tokenize(statement)
    .map(({ text }) => (text === '?' ? ` ${PLACEHOLDER_VALUE} ` : text))
    .join('');
}

async function normaliseBatch(db: Database, firewall: Firewall, statements: string[]): Promise<Normalised[]> {
  const columns = statements.map(
    (statement, index) => sql`STATEMENT_DIGEST_TEXT(${literal(withValues(statement))}) AS ${identifier(`d${index}`)}`,
  );
  try {
    // The function needs some default schema, which is no part of a rule. In `mysql`, it refuses
    // tables named like the data dictionary's. Sent together, the two statements use one connection.
    const [, [row]] = await Promise.all([
      db.query(sql`USE ${identifier(firewall.backend.cache.firewall_groups[0])}`.text),
      selectRows<Record<string, string>>(db, sql`SELECT ${join(columns)}`),
    ]);
    return statements.map((statement, index) => {
      const rule = withoutPlaceholderValues(row![`d${index}`]!);
      return rule
        ? { rule, flaw: digestFlaw(statement, rule, firewall.maxDigestLength) }
        : { syntaxError: 'It is empty.' };
    });
  } catch (error) {
    const { errno, message } = toFailure(error);
    if (!CANNOT_PARSE.includes(errno ?? 0)) throw error;
    if (statements.length === 1)
      return [{ syntaxError: `MySQL cannot parse it: ${message.replace(/^[^"]*"(.*syntax to use )?|"\.?$/gs, '')}.` }];
    const halves = chunks(statements, Math.ceil(statements.length / 2));
    return [...(await normaliseBatch(db, firewall, halves[0]!)), ...(await normaliseBatch(db, firewall, halves[1]!))];
  }
}

/** Has the server turn statements into rules, without running them. */
export async function normalise(
  db: Database,
  firewall: Firewall,
  statements: readonly string[],
): Promise<Normalised[]> {
  const results: Normalised[] = [];
  for (const batch of chunks(statements, 200)) results.push(...(await normaliseBatch(db, firewall, batch)));
  return results;
}
