import { createHash } from 'node:crypto';
import { FIREWALL_SCHEMA, PROFILE_TABLES, type ProfileKind } from './names';
import { TEXT_OPTIONS } from './tables';

export interface Routine {
  name: string;
  type: 'PROCEDURE' | 'FUNCTION';
  definition: string;
  /** The comment holds a hash of the definition, so that an upgrade can tell which routines to replace. */
  comment: string;
}

export const nameArgument = (name: string): string => `${name} VARCHAR(288) ${TEXT_OPTIONS}`;
export const MODE_ARGUMENT = 'arg_mode VARCHAR(12)';

function indented(statements: string[]): string {
  return statements
    .map((statement) => `${statement};\n`)
    .join('')
    .replace(/^(?=.)/gm, '  ');
}

/** Everything runs with the caller's rights, so nothing depends on the account that installed it. */
export function routine(type: Routine['type'], name: string, signature: string, statements: string[]): Routine {
  const head = `CREATE ${type} ${FIREWALL_SCHEMA}.${name} ${signature} SQL SECURITY INVOKER`;
  const body = `body: BEGIN\n${indented(statements)}END`;
  const comment = `Portcullis ${createHash('sha256').update(head).update(body).digest('hex').slice(0, 12)}`;
  return { name, type, comment, definition: `${head} COMMENT '${comment}'\n${body}` };
}

export const ROLL_BACK_ON_ERROR = 'DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END';
export const NEW_REVISION = 'UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1';

/** The procedure runs as one transaction, whose first write makes concurrent calls take turns. */
export function procedure(
  name: string,
  parameters: string[],
  statements: string[],
  declarations: string[] = [],
): Routine {
  return routine('PROCEDURE', name, `(${parameters.join(', ')})`, [
    ...declarations,
    ROLL_BACK_ON_ERROR,
    'START TRANSACTION',
    NEW_REVISION,
    ...statements,
    'COMMIT',
  ]);
}

export function when(condition: string, statements: string[]): string {
  return `IF ${condition} THEN\n${indented(statements)}END IF`;
}

/** As in Enterprise Firewall, a refusal is a result row and not an error. */
export function refuseIf(condition: string, ...message: string[]): string {
  return when(condition, ['ROLLBACK', `SELECT CONCAT('ERROR: ', ${message.join(', ')}) AS result`, 'LEAVE body']);
}

export const isNoAccount = (argument: string): string => `COALESCE(${argument}, '') NOT LIKE '%@%'`;

/** Returns the statements that act on the profile whose name is in the routine argument `name`. */
export function profileStatements(
  kind: ProfileKind,
  name: string,
): Record<
  'exists' | 'hasNoRules' | 'loadRules' | 'saveRules' | 'clearCache' | 'clearStorage' | 'markCleared' | 'mode',
  string
> & {
  setMode(mode: string): string[];
} {
  const { profiles, rules, key } = PROFILE_TABLES[kind];
  const own = `${key} = ${name}`;
  const hasNoRules = `NOT EXISTS (SELECT 1 FROM cache_${rules} WHERE ${own})`;
  return {
    exists: `EXISTS (SELECT 1 FROM cache_${profiles} WHERE ${own})`,
    mode: `(SELECT MODE FROM cache_${profiles} WHERE ${own})`,
    hasNoRules,
    loadRules: `INSERT INTO cache_${rules} (${key}, RULE) SELECT DISTINCT ${key}, RULE FROM ${rules} AS kept WHERE ${own}\n  AND NOT EXISTS (SELECT 1 FROM cache_${rules} WHERE ${own} AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)))`,
    saveRules: `INSERT INTO ${rules} (${key}, RULE) SELECT ${key}, RULE FROM cache_${rules}\n  LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM ${rules} WHERE ${own}) AS kept ON KEPT_HASH = RULE_HASH\n  WHERE ${own} AND KEPT_HASH IS NULL`,
    clearCache: `DELETE FROM cache_${rules} WHERE ${own}`,
    markCleared: `UPDATE cache_${profiles} SET CLEARED_AT = UTC_TIMESTAMP(3) WHERE ${own}`,
    clearStorage: `DELETE FROM ${rules} WHERE ${own}`,
    setMode: (mode) => [
      `INSERT INTO cache_${profiles} (${key}, MODE) VALUES (${name}, ${mode})\n  ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = ${mode}`,
      // A deleted profile leaves an empty entry in the cache, which must not make its successor exact.
      `INSERT INTO ${profiles} (${key}, MODE, MATCHING) VALUES (${name}, ${mode},\n  IF(${hasNoRules}, 'TOLERANT', (SELECT MATCHING FROM cache_${profiles} WHERE ${own})))\n  ON DUPLICATE KEY UPDATE MODE = ${mode}`,
      `UPDATE cache_${profiles} SET MATCHING = (SELECT MATCHING FROM ${profiles} WHERE ${own}) WHERE ${own}`,
    ],
  };
}
