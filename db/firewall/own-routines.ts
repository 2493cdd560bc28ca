import { PROFILE_TABLES, type ProfileKind } from './names';
import {
  nameArgument,
  NEW_REVISION,
  procedure,
  profileStatements,
  refuseIf,
  ROLL_BACK_ON_ERROR,
  type Routine,
  routine,
  when,
} from './routine-parts';
import { TEXT_OPTIONS } from './tables';

const rulesIn = (json: string): string =>
  `JSON_TABLE(${json}, '$[*]' COLUMNS (GIVEN MEDIUMTEXT ${TEXT_OPTIONS} PATH '$')) AS given`;
const hashesIn = (json: string): string =>
  `(SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM ${rulesIn(json)}) AS hashes`;

/** Changes storage and cache in one transaction and leaves the mode alone, so no moment goes unprotected. */
function editRules(kind: ProfileKind): Routine {
  const { rules, key } = PROFILE_TABLES[kind];
  const profile = profileStatements(kind, 'arg_name');
  return procedure(
    `sp_edit_${kind}_rules`,
    [nameArgument('arg_name'), 'arg_add JSON', 'arg_remove JSON'],
    [
      refuseIf(`NOT ${profile.exists}`, "'There is no such profile.'"),
      `DELETE cache_${rules} FROM cache_${rules} JOIN ${hashesIn('arg_remove')} ON GIVEN_HASH = RULE_HASH WHERE ${key} = arg_name`,
      `DELETE ${rules} FROM ${rules} JOIN ${hashesIn('arg_remove')} ON GIVEN_HASH = CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) WHERE ${key} = arg_name`,
      `INSERT INTO cache_${rules} (${key}, RULE) SELECT arg_name, GIVEN FROM ${rulesIn('arg_add')} ON DUPLICATE KEY UPDATE ${key} = arg_name`,
      `INSERT INTO ${rules} (${key}, RULE) SELECT DISTINCT arg_name, GIVEN FROM ${rulesIn('arg_add')}\n  LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM ${rules} WHERE ${key} = arg_name) AS kept\n  ON KEPT_HASH = CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) WHERE KEPT_HASH IS NULL`,
      refuseIf(
        `${profile.mode} = 'PROTECTING' AND ${profile.hasNoRules}`,
        "'This would leave a PROTECTING profile without rules.'",
      ),
    ],
  );
}

/**
 * Stores what a gateway recorded `arg_age_ms` ago. Statements seen up to a second after RECORDING ended still
 * count, since the gateway could not know; those from before a reset or reload do not.
 */
function recordRules(kind: ProfileKind): Routine {
  const { profiles, rules, key } = PROFILE_TABLES[kind];
  return routine(
    'PROCEDURE',
    `sp_record_${kind}_rules`,
    `(${nameArgument('arg_name')}, arg_rules JSON, arg_age_ms BIGINT)`,
    [
      'DECLARE seen_at DATETIME(3) DEFAULT UTC_TIMESTAMP(3) - INTERVAL arg_age_ms * 1000 MICROSECOND',
      'DECLARE mode_now VARCHAR(12)',
      ROLL_BACK_ON_ERROR,
      'START TRANSACTION',
      'DO (SELECT 1 FROM firewall_settings WHERE ID = 1 FOR UPDATE)',
      `SET mode_now = (SELECT MODE FROM cache_${profiles} WHERE ${key} = arg_name AND (CLEARED_AT IS NULL OR seen_at > CLEARED_AT)\n  AND (MODE = 'RECORDING' OR seen_at <= RECORDING_ENDED_AT + INTERVAL 1 SECOND))`,
      when("mode_now <> 'RECORDING'", [
        `INSERT INTO ${rules} (${key}, RULE) SELECT arg_name, GIVEN FROM ${rulesIn('arg_rules')}\n  WHERE NOT EXISTS (SELECT 1 FROM cache_${rules} WHERE ${key} = arg_name AND RULE_HASH = UNHEX(SHA2(GIVEN, 256)))`,
        NEW_REVISION,
      ]),
      when('mode_now IS NOT NULL', [
        `INSERT IGNORE INTO cache_${rules} (${key}, RULE) SELECT arg_name, GIVEN FROM ${rulesIn('arg_rules')}`,
      ]),
      'COMMIT',
    ],
  );
}

/** What the built-in firewall has beyond Enterprise's routines. */
export const OWN_ROUTINES: Routine[] = [
  editRules('group'),
  editRules('account'),
  recordRules('group'),
  recordRules('account'),
];
