import { dialectOf, type Dialect } from './dialect';
import { CHARACTER_SETS } from './keywords';
import { without } from '@/lib/base/util/lists';

const ANSI = 'ANSI_QUOTES,PIPES_AS_CONCAT,IGNORE_SPACE';
const SETS_MODE = /(?:^\s*SET\s+|,\s*)(?:(?:SESSION|LOCAL)\s+|@@(?:(?:SESSION|LOCAL)\.)?)?`?sql_mode`?\s*:?=\s*(.*)/is;
const SETS_CHARSET = /\b(?:NAMES|CHARSET|CHARACTER SET|character_set_client\s*:?=)\s*['"`]?(\w+)/i;

const QUOTED = String.raw`(?:'[^']*'|"[^"]*")`;
/** This matches the last two arguments of a REPLACE. */
const REPLACEMENT = new RegExp(String.raw`,\s*(${QUOTED})\s*,\s*(${QUOTED})\s*\)`, 'g');

function modesIn(text: string): string[] {
  return [...text.matchAll(/'([^']*)'|"([^"]*)"|^(\w+)/g)]
    .flatMap(([, single, double, bare]) => (single ?? double ?? bare ?? '').toUpperCase().split(','))
    .map((mode) => mode.trim());
}

/** An expression that is not understood changes nothing: under a wrong ANSI_QUOTES, values would read as names. */
function modeAfter(value: string, present: string, initial: string): string {
  if (/^(DEFAULT\b|@\w)/i.test(value)) return initial;
  const code = value.replace(new RegExp(QUOTED, 'g'), '');
  if (/\bCASE\b|\b(?!(CONCAT|CONCAT_WS|REPLACE|SELECT)\b)\w+\s*\(/i.test(code)) return present;
  const replacements = /\bREPLACE\b/i.test(code) ? [...value.matchAll(REPLACEMENT)] : [];
  const removed = replacements.flatMap(([, from = '']) => modesIn(from));
  const kept = /@@(\w+\.)?sql_mode/i.test(code) ? present.split(',') : [];
  return without([...kept, ...modesIn(value)], removed)
    .map((mode) => (mode === 'ANSI' ? ANSI : mode))
    .join();
}

/** Returns the start of a SET statement, or undefined for any other. */
function setStatement(statement: string): string | undefined {
  const text = statement.slice(0, 2000).replace(/^(?:\s|\/\*!\d*|\/\*[^]*?\*\/|(?:--\s|#).*)+/, '');
  return /^SET\s/i.test(text) ? text : undefined;
}

export function sqlModeAfter(statement: string, present: string, initial: string): string {
  const mode = SETS_MODE.exec(setStatement(statement) ?? '')?.[1];
  return mode === undefined ? present : modeAfter(mode, present, initial);
}

/** The gateway asks MySQL what a SET did to the session. With only a file, it is read from the statement. */
export function dialectAfter(statement: string, present: Dialect, initial: Dialect, isDecoded = false): Dialect {
  const text = setStatement(statement);
  if (!text) return present;
  // Typed text and scripts have been decoded, so they are UTF-8 whatever they set.
  const charset = isDecoded ? undefined : SETS_CHARSET.exec(text)?.[1]?.toLowerCase();
  const { version, keepsColumnPositions, joinsComparedSigns } = present;
  return dialectOf(
    { version, keepsColumnPositions, joinsComparedSigns },
    sqlModeAfter(text, present.sqlMode, initial.sqlMode),
    charset && CHARACTER_SETS.has(charset.toUpperCase()) ? charset : present.charset,
  );
}
