import {
  DECLARE_FRESH,
  forgetEvidence,
  forgetNotesOfGoneRules,
  moveEvidence,
  noteNewRules,
} from './evidence-statements';
import { PROFILE_TABLES, type ProfileKind } from './names';
import {
  isNoAccount,
  MODE_ARGUMENT,
  nameArgument,
  procedure,
  profileStatements,
  refuseIf,
  routine,
  when,
  type Routine,
} from './routine-parts';
import { TEXT_OPTIONS } from './tables';

const GROUP = 'arg_group_name';
const ACCOUNT = 'arg_userhost';
const NAMES = { group: GROUP, account: ACCOUNT };
const READERS = {
  group: `read_firewall_group_allowlist(${GROUP},FW.rule)`,
  account: `read_firewall_whitelist(${ACCOUNT},FW.rule)`,
};
const LOAD_COUNTER = ['DECLARE added INT', DECLARE_FRESH];

const refuseBadAccount = refuseIf(isNoAccount(ACCOUNT), "'An account is written as user@host.'");
const refuseBadGroup = (argument: string): string =>
  refuseIf(`COALESCE(${argument}, '') = ''`, "'A group needs a name.'");
const refuseBadName = (kind: ProfileKind): string => (kind === 'group' ? refuseBadGroup(GROUP) : refuseBadAccount);
const refuseUnknownGroup = refuseIf(
  `NOT ${profileStatements('group', GROUP).exists}`,
  "'There is no group '",
  `COALESCE(${GROUP}, 'NULL')`,
  "'.'",
);
const refuseTakenGroup = (argument: string): string =>
  refuseIf(
    `${profileStatements('group', argument).exists} OR EXISTS (SELECT 1 FROM firewall_groups WHERE NAME = ${argument})`,
    "'The group '",
    argument,
    "' already exists.'",
  );
const inBoth = (statement: (prefix: string) => string): string[] => [statement('cache_'), statement('')];

function noteStoredRules(kind: ProfileKind): string[] {
  const { rules, key } = PROFILE_TABLES[kind];
  const own = `${key} = ${NAMES[kind]}`;
  const uncached = `SELECT UNHEX(SHA2(RULE, 256)) AS RULE_HASH FROM ${rules} AS kept WHERE ${own}\n  AND NOT EXISTS (SELECT 1 FROM cache_${rules} AS loaded WHERE ${own} AND loaded.RULE_HASH = UNHEX(SHA2(kept.RULE, 256)))`;
  return noteNewRules(kind, NAMES[kind], uncached, false);
}

function loadAndReport(kind: ProfileKind): string[] {
  const { rules, key } = PROFILE_TABLES[kind];
  return [
    profileStatements(kind, NAMES[kind]).loadRules,
    'SET added = ROW_COUNT()',
    `SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS \`${READERS[kind]}\`\n  FROM ${rules} WHERE ${key} = ${NAMES[kind]}`,
  ];
}

function setMode(name: string, kind: ProfileKind, withTrainer: boolean): Routine {
  const subject = NAMES[kind];
  const profile = profileStatements(kind, subject);
  const trainer = withTrainer
    ? inBoth((prefix) => `UPDATE ${prefix}firewall_groups SET USERHOST = ${ACCOUNT} WHERE NAME = ${GROUP}`)
    : [];
  return procedure(
    name,
    [nameArgument(subject), MODE_ARGUMENT, ...(withTrainer ? [nameArgument(ACCOUNT)] : [])],
    [
      "SET arg_mode = UPPER(COALESCE(arg_mode, ''))",
      refuseBadName(kind),
      ...(withTrainer
        ? [refuseIf(`${ACCOUNT} NOT LIKE '%@%'`, "'A training account is written as user@host, or is NULL.'")]
        : []),
      refuseIf(
        "arg_mode NOT IN ('OFF', 'RECORDING', 'DETECTING', 'PROTECTING', 'RESET')",
        "'There is no mode '",
        'arg_mode',
        "'.'",
      ),
      refuseIf(
        `arg_mode = 'PROTECTING' AND ${profile.hasNoRules}`,
        "'PROTECTING mode requested for '",
        subject,
        "' but the allowlist is empty.'",
      ),
      when("arg_mode = 'RECORDING'", [...noteStoredRules(kind), ...loadAndReport(kind)]),
      when("arg_mode = 'RESET'", [
        profile.clearCache,
        profile.clearStorage,
        profile.markCleared,
        ...forgetEvidence(kind, subject),
        "SET arg_mode = 'OFF'",
      ]),
      ...profile.setMode('arg_mode'),
      ...trainer,
      when("arg_mode <> 'RECORDING'", [profile.saveRules]),
    ],
    LOAD_COUNTER,
  );
}

function reload(name: string, kind: ProfileKind): Routine {
  const profile = profileStatements(kind, NAMES[kind]);
  return procedure(
    name,
    [nameArgument(NAMES[kind])],
    [
      refuseBadName(kind),
      ...profile.setMode("'OFF'"),
      ...noteStoredRules(kind),
      profile.clearCache,
      ...loadAndReport(kind),
      forgetNotesOfGoneRules(kind, NAMES[kind]),
    ],
    LOAD_COUNTER,
  );
}

const GROUP_COLUMNS = [
  ['firewall_groups', 'NAME'],
  ['firewall_group_allowlist', 'NAME'],
  ['firewall_membership', 'GROUP_ID'],
];
const isMember = `GROUP_ID = ${GROUP} AND MEMBER_ID = ${ACCOUNT}`;
const enlist = inBoth(
  (prefix) =>
    `INSERT INTO ${prefix}firewall_membership VALUES (${GROUP}, ${ACCOUNT}) ON DUPLICATE KEY UPDATE MEMBER_ID = ${ACCOUNT}`,
);
const account = profileStatements('account', ACCOUNT);

const STATEMENT_ARGUMENT = `arg_statement LONGTEXT ${TEXT_OPTIONS}`;
const RULE_TYPE = `MEDIUMTEXT ${TEXT_OPTIONS}`;
/** MySQL cuts a digest without a mark, so this uses a more cautious form of the estimate in server-digest.ts. */
const NORMALIZE = [
  `DECLARE digest, outline ${RULE_TYPE}`,
  'SET digest = STATEMENT_DIGEST_TEXT(arg_statement)',
  "SET outline = REGEXP_REPLACE(digest, '`[^`]*`', '')",
  when(
    "LENGTH(digest) - LENGTH(outline) + 2 * (1 + LENGTH(REGEXP_REPLACE(outline, '[^ @]', '')))\n    + IF(REGEXP_LIKE(arg_statement, '[[:alnum:]_$]{65}|`[^`]{65,}`(?![[:alnum:]_])'), 260, 68) > @@GLOBAL.max_digest_length\n    OR REGEXP_LIKE(outline, '(?<![?], |[(]|/[*] , )[.]{3}')",
    [
      "SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'MySQL cuts this digest at max_digest_length. Record the statement, or add it in the console.'",
    ],
  ),
];
const FLUSH = "UPDATE firewall_counters SET VALUE = 0 WHERE NAME IN ('denied', 'granted', 'suspicious')";

/** These are Enterprise Firewall's routines, written from their documented behaviour. */
export const DOCUMENTED_ROUTINES: Routine[] = [
  setMode('sp_set_firewall_mode', 'account', false),
  setMode('sp_set_firewall_group_mode', 'group', false),
  setMode('sp_set_firewall_group_mode_and_user', 'group', true),
  reload('sp_reload_firewall_rules', 'account'),
  reload('sp_reload_firewall_group_rules', 'group'),
  procedure(
    'sp_firewall_group_enlist',
    [nameArgument(GROUP), nameArgument(ACCOUNT)],
    [refuseUnknownGroup, refuseBadAccount, ...enlist],
  ),
  procedure(
    'sp_firewall_group_delist',
    [nameArgument(GROUP), nameArgument(ACCOUNT)],
    [
      refuseUnknownGroup,
      refuseBadAccount,
      ...inBoth((prefix) => `DELETE FROM ${prefix}firewall_membership WHERE ${isMember}`),
    ],
  ),
  procedure(
    'sp_firewall_group_rename',
    [nameArgument(GROUP), nameArgument('arg_new_name')],
    [
      refuseUnknownGroup,
      refuseBadGroup('arg_new_name'),
      refuseTakenGroup('arg_new_name'),
      ...moveEvidence('group', GROUP, 'group', 'arg_new_name'),
      ...GROUP_COLUMNS.flatMap(([table, column]) =>
        inBoth((prefix) => `UPDATE ${prefix}${table} SET ${column} = arg_new_name WHERE ${column} = ${GROUP}`),
      ),
    ],
  ),
  procedure(
    'sp_firewall_group_remove',
    [nameArgument(GROUP)],
    [
      refuseUnknownGroup,
      ...forgetEvidence('group', GROUP),
      ...GROUP_COLUMNS.flatMap(([table, column]) =>
        inBoth((prefix) => `DELETE FROM ${prefix}${table} WHERE ${column} = ${GROUP}`),
      ),
    ],
  ),
  procedure(
    'sp_migrate_firewall_user_to_group',
    [nameArgument(ACCOUNT), nameArgument(GROUP)],
    [
      refuseBadAccount,
      refuseBadGroup(GROUP),
      refuseIf(
        `NOT EXISTS (SELECT 1 FROM firewall_users WHERE USERHOST = ${ACCOUNT}) OR NOT ${account.exists}`,
        "'There is no account profile '",
        ACCOUNT,
        "'.'",
      ),
      refuseIf(`${account.mode} = 'RECORDING'`, "'The account profile is RECORDING. Change its mode first.'"),
      refuseTakenGroup(GROUP),
      ...inBoth(
        (prefix) =>
          `INSERT INTO ${prefix}firewall_groups (NAME, MODE, USERHOST, MATCHING) SELECT ${GROUP}, MODE, USERHOST, MATCHING FROM cache_firewall_users WHERE USERHOST = ${ACCOUNT}`,
      ),
      ...inBoth(
        (prefix) =>
          `INSERT INTO ${prefix}firewall_group_allowlist (NAME, RULE) SELECT ${GROUP}, RULE FROM ${prefix}firewall_whitelist WHERE USERHOST = ${ACCOUNT}`,
      ),
      ...enlist,
      ...moveEvidence('account', ACCOUNT, 'group', GROUP),
      ...['firewall_users', 'firewall_whitelist'].flatMap((table) =>
        inBoth((prefix) => `DELETE FROM ${prefix}${table} WHERE USERHOST = ${ACCOUNT}`),
      ),
    ],
  ),
  // With the binary log on, only SUPER may create a function. So each of the two is also a procedure.
  routine('PROCEDURE', 'normalize_statement', `(${STATEMENT_ARGUMENT})`, [
    ...NORMALIZE,
    'SELECT digest AS normalize_statement',
  ]),
  routine('FUNCTION', 'normalize_statement', `(${STATEMENT_ARGUMENT}) RETURNS ${RULE_TYPE} DETERMINISTIC`, [
    ...NORMALIZE,
    'RETURN digest',
  ]),
  routine('PROCEDURE', 'mysql_firewall_flush_status', '()', [FLUSH]),
  routine('FUNCTION', 'mysql_firewall_flush_status', '() RETURNS CHAR(2) DETERMINISTIC', [FLUSH, "RETURN 'OK'"]),
];
