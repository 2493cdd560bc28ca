import { dialectOf, type Dialect } from '@/lib/firewall/rules/dialect';
import { CHARACTER_SETS } from '@/lib/firewall/rules/keywords';
import { without } from '@/lib/util/lists';

const ANSI = 'ANSI_QUOTES,PIPES_AS_CONCAT,IGNORE_SPACE';
const SETS_MODE = /(?:^\s*SET\s+|,\s*)(?:(?:SESSION|LOCAL)\s+|@@(?:(?:SESSION|LOCAL)\.)?)?`?sql_mode`?\s*:?=\s*(.*)/is;
const SETS_CHARSET = /\b(?:NAMES|CHARSET|CHARACTER SET|character_set_client\s*:?=)\s*['"`]?(\w+)/i;

function modeAfter(value: string, present: string, initial: string): string {
  const modes = [...value.matchAll(/'([^']*)'|"([^"]*)"|^(\w+)/g)]
    .map(([, single, double, bare]) => single ?? double ?? bare)
    .join()
    .toUpperCase()
    .split(',')
    .map((mode) => mode.trim());
  if (modes[0] === 'DEFAULT' || /^@\w/.test(value)) return initial;
  if (/^REPLACE\s*\(/i.test(value)) return without(present.split(','), modes).join();
  const kept = /@@(\w+\.)?sql_mode/i.test(value) ? [present] : [];
  return [...kept, ...modes.map((mode) => (mode === 'ANSI' ? ANSI : mode))].join();
}

/** The gateway asks MySQL what a SET did to the session. With only a file, it is read from the statement. */
export function dialectAfter(statement: string, present: Dialect, initial: Dialect): Dialect {
  const text = statement.slice(0, 2000).replace(/^\s*(\/\*!\d*|\/\*.*?\*\/)/s, '');
  if (!/^\s*SET\s/i.test(text)) return present;
  const mode = SETS_MODE.exec(text)?.[1];
  const charset = SETS_CHARSET.exec(text)?.[1]?.toLowerCase();
  const { version, keepsColumnPositions, joinsComparedSigns } = present;
  return dialectOf(
    { version, keepsColumnPositions, joinsComparedSigns },
    mode === undefined ? present.sqlMode : modeAfter(mode, present.sqlMode, initial.sqlMode),
    charset && CHARACTER_SETS.has(charset) ? charset : present.charset,
  );
}
