import { DECLARE_FRESH, forgetNotesOfGoneRules, moveEvidence, noteNewRules } from './evidence-statements';
import { PROFILE_TABLES, type ProfileKind } from './names';
import {
  nameArgument,
  NEW_REVISION,
  procedure,
  profileStatements,
  refuseIf,
  ROLL_BACK_ON_ERROR,
  routine,
  when,
  type Routine,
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
      forgetNotesOfGoneRules(kind, 'arg_name'),
      ...noteNewRules(
        kind,
        'arg_name',
        `SELECT GIVEN_HASH AS RULE_HASH FROM ${hashesIn('arg_add')}\n  WHERE NOT EXISTS (SELECT 1 FROM cache_${rules} WHERE ${key} = arg_name AND RULE_HASH = GIVEN_HASH)`,
        false,
      ),
      `INSERT INTO cache_${rules} (${key}, RULE) SELECT arg_name, GIVEN FROM ${rulesIn('arg_add')} ON DUPLICATE KEY UPDATE ${key} = arg_name`,
      `INSERT INTO ${rules} (${key}, RULE) SELECT DISTINCT arg_name, GIVEN FROM ${rulesIn('arg_add')}\n  LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM ${rules} WHERE ${key} = arg_name) AS kept\n  ON KEPT_HASH = CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) WHERE KEPT_HASH IS NULL`,
      refuseIf(
        `${profile.mode} = 'PROTECTING' AND ${profile.hasNoRules}`,
        "'This would leave a PROTECTING profile without rules.'",
      ),
    ],
    [DECLARE_FRESH],
  );
}

function setMatching(kind: ProfileKind): Routine {
  const { profiles, key } = PROFILE_TABLES[kind];
  return procedure(
    `sp_set_${kind}_matching`,
    [nameArgument('arg_name'), 'arg_matching VARCHAR(12)'],
    [
      "SET arg_matching = UPPER(COALESCE(arg_matching, ''))",
      refuseIf(`NOT ${profileStatements(kind, 'arg_name').exists}`, "'There is no such profile.'"),
      refuseIf("arg_matching NOT IN ('EXACT', 'TOLERANT')", "'Matching is EXACT or TOLERANT.'"),
      ...[profiles, `cache_${profiles}`].map(
        (table) => `UPDATE ${table} SET MATCHING = arg_matching WHERE ${key} = arg_name`,
      ),
    ],
  );
}

const RECORDED = `JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT ${TEXT_OPTIONS} PATH '$.rule', SEEN_AT DATETIME(3) PATH '$.at')) AS given`;

/**
 * Stores what a gateway recorded, each rule with the server's time at which it was seen. They arrive a moment
 * late, so a rule counts if the profile was RECORDING then and has not been reset since, whatever it is now.
 */
function recordRules(kind: ProfileKind): Routine {
  const { profiles, rules, key } = PROFILE_TABLES[kind];
  const timely = `SELECT DISTINCT arg_name, GIVEN FROM ${RECORDED}\n  JOIN cache_${profiles} AS profile ON profile.${key} = arg_name AND (CLEARED_AT IS NULL OR SEEN_AT > CLEARED_AT)\n  AND (MODE = 'RECORDING' OR SEEN_AT <= RECORDING_ENDED_AT)`;
  const isNew = `NOT EXISTS (SELECT 1 FROM cache_${rules} WHERE ${key} = arg_name AND RULE_HASH = UNHEX(SHA2(GIVEN, 256)))`;
  return routine('PROCEDURE', `sp_record_${kind}_rules`, `(${nameArgument('arg_name')}, arg_rules JSON)`, [
    DECLARE_FRESH,
    ROLL_BACK_ON_ERROR,
    'START TRANSACTION',
    'DO (SELECT 1 FROM firewall_settings WHERE ID = 1 FOR UPDATE)',
    when(`${profileStatements(kind, 'arg_name').mode} <> 'RECORDING'`, [
      `INSERT INTO ${rules} (${key}, RULE) ${timely}\n  WHERE ${isNew}`,
      NEW_REVISION,
    ]),
    ...noteNewRules(
      kind,
      'arg_name',
      `SELECT UNHEX(SHA2(GIVEN, 256)) AS RULE_HASH FROM (${timely}\n  WHERE ${isNew}) AS recorded`,
      true,
    ),
    `INSERT IGNORE INTO cache_${rules} (${key}, RULE) ${timely}`,
    'COMMIT',
  ]);
}

/** A review changes nothing that a gateway enforces, so it makes no new revision. */
function reviewRules(kind: ProfileKind): Routine {
  const { rules, key } = PROFILE_TABLES[kind];
  const mark =
    'REVIEWED_BY = IF(arg_reviewed, CURRENT_USER(), NULL), REVIEWED_AT = IF(arg_reviewed, UTC_TIMESTAMP(3), NULL)';
  return routine(
    'PROCEDURE',
    `sp_review_${kind}_rules`,
    `(${nameArgument('arg_name')}, arg_rules JSON, arg_reviewed BOOLEAN)`,
    [
      ROLL_BACK_ON_ERROR,
      'START TRANSACTION',
      `INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH)\n  SELECT '${kind}', arg_name, RULE_HASH FROM cache_${rules} JOIN ${hashesIn('arg_rules')} ON GIVEN_HASH = RULE_HASH WHERE ${key} = arg_name`,
      `UPDATE firewall_rule_notes JOIN ${hashesIn('arg_rules')} ON GIVEN_HASH = RULE_HASH\n  SET ${mark} WHERE KIND = '${kind}' AND NAME = arg_name`,
      'COMMIT',
    ],
  );
}

/** A renamed account takes along its own profile's evidence, and its hits in every profile. */
const MOVE_EVIDENCE = routine(
  'PROCEDURE',
  'sp_move_account_evidence',
  `(${nameArgument('arg_from')}, ${nameArgument('arg_to')})`,
  [
    ROLL_BACK_ON_ERROR,
    'START TRANSACTION',
    ...moveEvidence('account', 'arg_from', 'account', 'arg_to'),
    'UPDATE IGNORE firewall_rule_usage SET USERHOST = arg_to WHERE USERHOST = arg_from',
    'COMMIT',
  ],
);

/** The built-in firewall has these routines in addition to Enterprise's. */
export const OWN_ROUTINES: Routine[] = [
  editRules('group'),
  editRules('account'),
  setMatching('group'),
  setMatching('account'),
  recordRules('group'),
  recordRules('account'),
  reviewRules('group'),
  reviewRules('account'),
  MOVE_EVIDENCE,
];
