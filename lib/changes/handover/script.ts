// One object's handover is a script, which runs as one step: history must write nothing on a connection that holds a
// table lock or another sql_mode, and a plan must never stop between a DROP and its CREATE.

import { createHash } from 'node:crypto';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { identifier, integer, join, keyword, literal, nothing, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { hasEarlierCollation, type Move, type StoredObject } from './stored-object';

/** An application's statements queue behind a statement that waits for a lock, so none waits longer than this. */
export const WAIT_SECONDS = 2;

/** These parts of SHOW CREATE are sent back as the bytes that they are, and are never shown, logged or stored. */
export type Part = 'algorithm' | 'timing' | 'definition';

/** The statement runs under the object's own settings, with a space between each two pieces. */
export type Defining = (Sql | Part)[];

export type Command = Sql | Defining;

/** Once `open` has run, `close` runs whatever fails. */
export interface Bracket {
  open: Sql;
  close: Sql;
}

export interface Script {
  object: StoredObject;
  brackets: Bracket[];
  /**
   * An object that MySQL cannot alter is copied first. That proves that it can be created again before it is dropped,
   * and keeps its text on the server if the connection is lost.
   */
  spare?: { name: string; create: Command[]; dropOriginal: Sql; drop: Sql };
  define: Command[];
  grants: Sql[];
}

export const kindSql = ({ kind }: StoredObject): Sql => keyword(kind.toUpperCase());

/** Backticks mean the same under every sql_mode. */
const definerSql = ({ user, host }: AccountName): Sql => sql`DEFINER = ${identifier(user)}@${identifier(host)}`;

export const SPARE_PREFIX = 'portcullis_spare_';

function spareName({ kind, name }: StoredObject): string {
  return `${SPARE_PREFIX}${createHash('sha256').update(`${kind} ${name}`).digest('hex').slice(0, 8)}`;
}

/** MySQL gives a stored program the collation that its database has at that moment, and has no clause for another. */
function collationBrackets(object: StoredObject): Bracket[] {
  const alter = (collation: string | null): Sql =>
    sql`ALTER DATABASE ${identifier(object.database)} COLLATE ${literal(collation)}`;
  return hasEarlierCollation(object)
    ? [{ open: alter(object.databaseCollation), close: alter(object.presentDatabaseCollation) }]
    : [];
}

function triggerScript({ object, to }: Move): Pick<Script, 'spare' | 'define'> {
  const name = spareName(object);
  const create = (as: string): Sql => sql`CREATE ${definerSql(to)} TRIGGER ${identifier(as)}`;
  return {
    spare: {
      name,
      // The copy holds the trigger's place in the order. It does nothing, so that a kill cannot make one fire twice.
      create: [
        [create(name), 'timing', sql`FOLLOWS ${identifier(object.name)} IF FALSE THEN`, 'definition', sql`\n; END IF`],
      ],
      dropOriginal: sql`DROP TRIGGER ${identifier(object.name)}`,
      drop: sql`DROP TRIGGER ${identifier(name)}`,
    },
    define: [[create(object.name), 'timing', sql`PRECEDES ${identifier(name)}`, 'definition']],
  };
}

function routineScript({ object, to }: Move): Pick<Script, 'spare' | 'define'> {
  const kind = kindSql(object);
  const name = spareName(object);
  // SHOW CREATE spells a comment in UTF-8 and with backslashes, whatever the routine's own settings are.
  const isPlain = /^[ -[\]-~]*$/.test(object.comment);
  const create = (as: string): Command[] => [
    [sql`CREATE ${definerSql(to)} ${kind} ${identifier(as)}`, 'definition'],
    ...(isPlain ? [] : [sql`ALTER ${kind} ${identifier(as)} COMMENT ${literal(object.comment)}`]),
  ];
  return {
    spare: {
      name,
      create: create(name),
      dropOriginal: sql`DROP ${kind} ${identifier(object.name)}`,
      drop: sql`DROP ${kind} ${identifier(name)}`,
    },
    define: create(object.name),
  };
}

export function scriptFor(move: Move, grants: Sql[]): Script {
  const { object, to } = move;
  const name = identifier(object.name);
  const common = { object, grants, brackets: collationBrackets(object) };
  switch (object.kind) {
    case 'view':
      return {
        ...common,
        define: [
          [
            sql`ALTER`,
            'algorithm',
            definerSql(to),
            sql`SQL SECURITY ${keyword(object.security)} VIEW ${name}`,
            'definition',
          ],
        ],
      };
    case 'event':
      // ALTER EVENT needs a clause besides the definer, so it is given one that the event has.
      return {
        ...common,
        define: [[sql`ALTER ${definerSql(to)} EVENT ${name} ON COMPLETION ${keyword(object.onCompletion)}`]],
      };
    case 'trigger': {
      const lock = { open: sql`LOCK TABLES ${identifier(object.table)} WRITE`, close: sql`UNLOCK TABLES` };
      return { ...common, ...triggerScript(move), brackets: [...common.brackets, lock] };
    }
    default:
      return { ...common, ...routineScript(move) };
  }
}

export function settingsOf({ sqlMode, characterSet, collation }: StoredObject): Sql {
  const mode = sqlMode === null ? nothing : sql`sql_mode = ${literal(sqlMode)}, `;
  return sql`SET ${mode}character_set_client = ${literal(characterSet)}, collation_connection = ${literal(collation)}`;
}

export const SHORT_WAIT = sql`SET lock_wait_timeout = ${integer(WAIT_SECONDS)}`;

const PLACEHOLDERS: Record<Part, Sql> = {
  algorithm: sql`<algorithm>`,
  timing: sql`<timing and table>`,
  definition: sql`<definition>`,
};

export function showCommand(command: Command): Sql {
  if (!Array.isArray(command)) return command;
  return join(
    command.map((piece) => (typeof piece === 'string' ? PLACEHOLDERS[piece] : piece)),
    ' ',
  );
}

/** Shows each statement that changes or locks anything, in order. The settings are shown once, where they first apply. */
export function showScript({ object, brackets, spare, define, grants }: Script): Sql {
  const commands = [
    SHORT_WAIT,
    ...brackets.map(({ open }) => open),
    settingsOf(object),
    // Whoever pastes this into a client must not get a DROP that works between two CREATEs that fail.
    ...(spare ? [...spare.create, sql`${spare.dropOriginal} <once the copy exists>`] : []),
    ...define,
    ...grants,
    ...(spare ? [spare.drop] : []),
    ...brackets.map(({ close }) => close).toReversed(),
  ];
  return commands.reduce<Sql>(
    (shown, command) => sql`${shown};\n${showCommand(command)}`,
    sql`USE ${identifier(object.database)}`,
  );
}
