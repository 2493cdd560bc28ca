import { Failure } from '@/db/failure';
import { unquote } from '@/lib/base/mysql/sql/tokens';

const PART = '`(?:[^`]|``)+`|[^.`]+';
const OBJECT = new RegExp(`^(${PART})\\.(${PART})(?:\\.(${PART}))?$`);

/** Reads *.*, db.*, db.table or db.table.column. A name that holds a dot goes in backticks. */
export function parseObjectName(text: string): { database?: string; table?: string; column?: string } {
  const parts = OBJECT.exec(text.trim())?.slice(1);
  const [database, table, column] = (parts ?? []).map((part) =>
    !part || part === '*' ? undefined : unquote({ kind: part.startsWith('`') ? 'name' : 'word', text: part }),
  );
  if (!parts || (table && !database) || (column && !table)) {
    throw new Failure('invalid', `Cannot read the object ${text}. Write *.*, db.*, db.table or db.table.column.`);
  }
  return { database, table, column };
}
