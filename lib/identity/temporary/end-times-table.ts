import { END_TIMES_TABLE, TEMPORARY_SCHEMA, TEMPORARY_VERSION } from '@/db/temporary/names';
import { identifier, literal, sql } from '@/lib/base/mysql/sql/sql';

export const END_TIMES = identifier(TEMPORARY_SCHEMA, END_TIMES_TABLE);
export const TEXT = sql`CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`;

export const CREATE_TABLE = sql`CREATE TABLE IF NOT EXISTS ${END_TIMES} (
  id CHAR(12) NOT NULL COMMENT 'The account must also have the attribute portcullis_ends_<id>',
  user CHAR(32) NOT NULL,
  host CHAR(255) CHARACTER SET ascii NOT NULL,
  due_at DATETIME COMMENT 'When to try next, in UTC. NULL once nothing is left to do',
  access JSON NOT NULL COMMENT 'A role, or grants. With neither, the account is locked',
  logged_under VARCHAR(64) NOT NULL DEFAULT 'mysql' COMMENT 'The default database of the GRANT',
  earlier_names JSON COMMENT 'Open connections keep these through a rename',
  noted_by BIGINT UNSIGNED COMMENT 'The connection that runs the GRANT',
  error VARCHAR(600) COMMENT 'Why the last try failed',
  ended_at DATETIME,
  ended_on CHAR(36) COMMENT 'A server_uuid',
  newest_connection BIGINT UNSIGNED COMMENT 'The highest connection id at the end',
  PRIMARY KEY (id, user, host),
  KEY (due_at),
  KEY (ended_at)
) ENGINE = InnoDB ${TEXT} COMMENT ${literal(`Portcullis version ${TEMPORARY_VERSION}`)}`;
