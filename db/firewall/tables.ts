import { FIREWALL_SCHEMA } from './names';

const NAME = 'VARCHAR(288) NOT NULL';
const GROUP_MODE = "MODE ENUM('OFF', 'RECORDING', 'PROTECTING', 'DETECTING') NOT NULL DEFAULT 'OFF'";
const ACCOUNT_MODE = "MODE ENUM('OFF', 'RECORDING', 'PROTECTING', 'RESET', 'DETECTING') DEFAULT 'OFF'";
const MEMBERSHIP = [`GROUP_ID ${NAME}`, `MEMBER_ID ${NAME}`, 'PRIMARY KEY (GROUP_ID, MEMBER_ID)'];
// A gateway stores a rule a moment after it saw it. These times say whether the profile was RECORDING then.
const RECORDING_TIMES = ['RECORDING_ENDED_AT DATETIME(3)', 'CLEARED_AT DATETIME(3)'];

const storedRules = (key: string): string[] => [
  `${key} ${NAME}`,
  'RULE MEDIUMTEXT NOT NULL',
  'ID INT UNSIGNED AUTO_INCREMENT PRIMARY KEY',
  `KEY (${key})`,
];
const cachedRules = (key: string): string[] => [
  `${key} ${NAME}`,
  'RULE MEDIUMTEXT NOT NULL',
  'RULE_HASH BINARY(32) AS (UNHEX(SHA2(RULE, 256))) STORED',
  `PRIMARY KEY (${key}, RULE_HASH)`,
];

const RULE_OF_PROFILE = ["KIND ENUM('group', 'account') NOT NULL", `NAME ${NAME}`, 'RULE_HASH BINARY(32) NOT NULL'];
const COUNT = 'BIGINT UNSIGNED NOT NULL DEFAULT 0';

/** Each table is given as it was first released. Later versions add LATER_COLUMNS. */
const COLUMNS: Record<string, string[]> = {
  firewall_users: [`USERHOST ${NAME} PRIMARY KEY`, ACCOUNT_MODE],
  firewall_whitelist: storedRules('USERHOST'),
  firewall_groups: [`NAME ${NAME} PRIMARY KEY`, GROUP_MODE, 'USERHOST VARCHAR(288)'],
  firewall_group_allowlist: storedRules('NAME'),
  firewall_membership: MEMBERSHIP,
  cache_firewall_users: [`USERHOST ${NAME} PRIMARY KEY`, GROUP_MODE, ...RECORDING_TIMES],
  cache_firewall_whitelist: cachedRules('USERHOST'),
  cache_firewall_groups: [`NAME ${NAME} PRIMARY KEY`, GROUP_MODE, 'USERHOST VARCHAR(288)', ...RECORDING_TIMES],
  cache_firewall_group_allowlist: cachedRules('NAME'),
  cache_firewall_membership: MEMBERSHIP,
  firewall_settings: [
    'ID TINYINT PRIMARY KEY CHECK (ID = 1)',
    'VERSION INT NOT NULL',
    'ENABLED BOOLEAN NOT NULL DEFAULT TRUE',
    'TRACE BOOLEAN NOT NULL DEFAULT FALSE',
    "REVISION CHAR(36) NOT NULL DEFAULT '' COMMENT 'Changes whenever gateways must read the cache again'",
  ],
  firewall_counters: ['NAME VARCHAR(32) PRIMARY KEY', 'VALUE BIGINT UNSIGNED NOT NULL'],
  firewall_events: [
    'ID CHAR(64) PRIMARY KEY',
    `USERHOST ${NAME}`,
    "KIND ENUM('SUSPICIOUS', 'BLOCKED', 'NOT_RECORDED') NOT NULL",
    "REASON ENUM('NO_MATCH', 'TRUNCATED', 'UNREADABLE') NOT NULL",
    'RULE MEDIUMTEXT NOT NULL',
    'HITS BIGINT UNSIGNED NOT NULL',
    'FIRST_SEEN DATETIME(3) NOT NULL',
    'LAST_SEEN DATETIME(3) NOT NULL',
    'KEY (LAST_SEEN)',
  ],
  firewall_gateways: [
    'ID CHAR(36) PRIMARY KEY',
    'HOSTNAME VARCHAR(255) NOT NULL',
    'LISTEN VARCHAR(300) NOT NULL',
    "ADDRESS VARCHAR(255) NOT NULL COMMENT 'The gateway as MySQL sees it'",
    "CONNECTION_IDS JSON NOT NULL COMMENT 'Its clients, as MySQL numbers them'",
    "NEWEST_CONNECTION_ID BIGINT UNSIGNED NOT NULL COMMENT 'A higher id is newer than this heartbeat'",
    'STARTED_AT DATETIME(3) NOT NULL',
    'SEEN_AT DATETIME(3) NOT NULL',
  ],
  firewall_rule_usage: [
    ...RULE_OF_PROFILE,
    `USERHOST ${NAME}`,
    `HITS ${COUNT}`,
    'FIRST_SEEN DATETIME(3) NOT NULL',
    'LAST_SEEN DATETIME(3) NOT NULL',
    'PRIMARY KEY (KIND, NAME, RULE_HASH, USERHOST)',
  ],
  firewall_rule_notes: [
    ...RULE_OF_PROFILE,
    "ADDED_AT DATETIME(3) COMMENT 'NULL for a rule from before counting began'",
    'RECORDED BOOLEAN NOT NULL DEFAULT FALSE',
    'REVIEWED_BY VARCHAR(288)',
    'REVIEWED_AT DATETIME(3)',
    'PRIMARY KEY (KIND, NAME, RULE_HASH)',
  ],
  firewall_activity: [
    "KIND ENUM('group', 'account', 'all') NOT NULL",
    `NAME ${NAME}`,
    'PERIOD_SECONDS INT NOT NULL',
    "PERIOD_START BIGINT NOT NULL COMMENT 'In seconds since 1970'",
    `GRANTED ${COUNT}`,
    `UNMATCHED ${COUNT} COMMENT 'Of those granted, the ones without a rule. For the kind all, the suspicious ones'`,
    `BLOCKED ${COUNT}`,
    `NEW_RULES ${COUNT}`,
    'PRIMARY KEY (KIND, NAME, PERIOD_SECONDS, PERIOD_START)',
    'KEY (PERIOD_SECONDS, PERIOD_START)',
  ],
};

export interface LaterColumn {
  table: string;
  name: string;
  type: string;
  /** The value is an SQL literal. */
  defaultValue: string;
  /** Existing rows get this value in place of the default. */
  earlierRows?: string;
}

// Most are invisible, because scripts and version 1 gateways insert into these tables without naming the columns.
export const LATER_COLUMNS: LaterColumn[] = [
  ...['firewall_groups', 'firewall_users', 'cache_firewall_groups', 'cache_firewall_users'].map((table) => ({
    table,
    name: 'MATCHING',
    type: "ENUM('EXACT', 'TOLERANT') NOT NULL INVISIBLE",
    defaultValue: "'TOLERANT'",
    earlierRows: "'EXACT'",
  })),
  { table: 'firewall_gateways', name: 'LOADED_STATE', type: 'VARCHAR(64) INVISIBLE', defaultValue: 'NULL' },
  { table: 'firewall_gateways', name: 'LOADED_AT', type: 'DATETIME(3) INVISIBLE', defaultValue: 'NULL' },
  { table: 'firewall_gateways', name: 'SERVER_UUID', type: 'CHAR(36) INVISIBLE', defaultValue: 'NULL' },
  { table: 'firewall_gateways', name: 'UNSTORED_RULES', type: 'INT UNSIGNED INVISIBLE', defaultValue: 'NULL' },
  { table: 'firewall_gateways', name: 'STORE_PROBLEM', type: 'VARCHAR(255) INVISIBLE', defaultValue: 'NULL' },
  { table: 'firewall_events', name: 'CLIENT', type: 'VARCHAR(255) INVISIBLE', defaultValue: 'NULL' },
  { table: 'firewall_events', name: 'PROGRAM', type: 'VARCHAR(100) INVISIBLE', defaultValue: 'NULL' },
  // Of the statements granted, these were judged while the profile was DETECTING.
  { table: 'firewall_activity', name: 'DETECTED', type: 'BIGINT UNSIGNED NOT NULL INVISIBLE', defaultValue: '0' },
  { table: 'firewall_settings', name: 'COUNTING_SINCE', type: 'DATETIME(3) INVISIBLE', defaultValue: 'NULL' },
  { table: 'firewall_settings', name: 'SCHEMA_VERSION', type: 'INT NOT NULL', defaultValue: '1' },
];

/** A gateway enforces the current rules and switches if its LOADED_STATE equals this value of firewall_settings. */
export const CURRENT_STATE = "CONCAT_WS(' ', REVISION, ENABLED, TRACE)";

// The collation is binary and without padding, so that rules that differ only in letter case stay apart.
export const TEXT_OPTIONS = 'CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin';

export const FIREWALL_TABLES: Record<string, string> = Object.fromEntries(
  Object.entries(COLUMNS).map(([name, columns]) => {
    const later = LATER_COLUMNS.filter(({ table }) => table === name).map(
      (column) => `${column.name} ${column.type} DEFAULT ${column.defaultValue}`,
    );
    const body = [...columns, ...later].join(',\n  ');
    return [name, `CREATE TABLE ${FIREWALL_SCHEMA}.${name} (\n  ${body}\n) ENGINE = InnoDB ${TEXT_OPTIONS}`];
  }),
);
