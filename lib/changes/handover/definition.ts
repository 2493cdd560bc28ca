// A body is kept in the character set of the client that wrote it, and may hold bytes that are valid in none. So it is
// read and sent as bytes, which these strings hold one to a character.

import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import { selectRow } from '@/lib/base/mysql/sql/query';
import { identifier, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { kindSql, type Defining, type Part } from './script';
import type { StoredObject } from './stored-object';

export interface Definition extends Record<Part, string> {
  /** These are the sql_mode, the collations, and an event's time zone. */
  settings: string;
}

const NAME = '(?:`(?:[^`]|``)*`|"(?:[^"]|"")*")';
const SHOWN = new RegExp(
  `^CREATE (?<algorithm>ALGORITHM=\\w+)? ?DEFINER=${NAME}@${NAME} (?:SQL SECURITY \\w+ )?[A-Z]+ (?:${NAME}\\.)?${NAME} ?` +
    `(?<timing>(?:BEFORE|AFTER) \\w+ ON ${NAME} FOR EACH ROW )?`,
);
const SETTINGS = ['sql_mode', 'time_zone', 'character_set_client', 'collation_connection', 'Database Collation'];

/** The object's database must be the default one. */
export async function readDefinition(db: Database, object: StoredObject, name = object.name): Promise<Definition> {
  let row: Record<string, Buffer | string | null>;
  await db.query(sql`SET character_set_results = binary`.text);
  try {
    row = await selectRow(db, sql`SHOW CREATE ${kindSql(object)} ${identifier(name)}`);
  } finally {
    await db.query(sql`SET character_set_results = utf8mb4`.text);
  }
  const bytesIn = (column = ''): string => row[column]?.toString('latin1') ?? '';
  const text = bytesIn(Object.keys(row).find((column) => /^(Create |SQL Original)/.test(column)));
  const head = SHOWN.exec(text);
  if (!head) throw new Failure('server', 'MySQL does not show its definition in a form that can be sent back.');
  const { algorithm = '', timing = '' } = head.groups ?? {};
  return {
    algorithm,
    timing: timing.trimEnd(),
    definition: text.slice(head[0].length),
    settings: SETTINGS.map(bytesIn).join(' '),
  };
}

export function isSameDefinition(left: Definition, right: Definition): boolean {
  return JSON.stringify(left) === JSON.stringify(right);
}

async function encode(db: Database, { text }: Sql, characterSet: string): Promise<string> {
  if (characterSet.startsWith('utf8') || /^[\n -~]*$/.test(text)) return Buffer.from(text).toString('latin1');
  const converted = sql`CONVERT(${literal(text)} USING ${identifier(characterSet)})`;
  const { digits, again } = await selectRow<{ digits: string; again: string }>(
    db,
    sql`SELECT HEX(${converted}) AS digits, CONVERT(${converted} USING utf8mb4) AS again`,
  );
  if (again !== text)
    throw new Failure('invalid', `It was written in ${characterSet}, which cannot spell its name or its new definer.`);
  return Buffer.from(digits, 'hex').toString('latin1');
}

export async function toBytes(
  db: Database,
  object: StoredObject,
  pieces: Defining,
  parts: Definition,
): Promise<Buffer> {
  // A body can end in a semicolon. MySQL keeps one only if a comment follows, and allows no second one in a block.
  const definition = parts.definition.replace(/;$/, pieces.at(-1) === 'definition' ? '; -- end' : '');
  const encoded = [];
  for (const piece of pieces)
    encoded.push(
      typeof piece === 'string' ? { ...parts, definition }[piece] : await encode(db, piece, object.characterSet),
    );
  return Buffer.from(encoded.join(' '), 'latin1');
}
