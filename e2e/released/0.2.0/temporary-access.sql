-- The statements with which release 0.2.0, signed in as keeper@%, gives temporary access until 2037-12-31.
CREATE DATABASE IF NOT EXISTS `portcullis_temporary`;

CREATE EVENT IF NOT EXISTS `portcullis_temporary`.`end_c819f9efbd0a`
ON SCHEDULE EVERY 10 SECOND STARTS '2037-12-31 00:00:00+00:00' DO BEGIN
  DECLARE CONTINUE HANDLER FOR 1094, 1141, 1147, 1235, 1403, 3523 BEGIN END;
  SET group_concat_max_len = 1000000, @waited = GET_LOCK('portcullis.change', 5);
  WHILE EXISTS (SELECT 1 FROM mysql.user WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_c819f9efbd0a')) DO
    SELECT User, Host, CONCAT(QUOTE(User), '@', QUOTE(Host)) INTO @user, @host, @account FROM mysql.user
      WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_c819f9efbd0a') LIMIT 1;
    SET @sql = CONCAT("REVOKE 'reader'@'%' FROM ", @account); PREPARE statement FROM @sql; EXECUTE statement;
    DO (SELECT COUNT(*) FROM information_schema.INNODB_CMP);
    SET @ids = (
      WITH earlier AS (
        SELECT * FROM JSON_TABLE('[["old_role","%"],["old_pair","%"]]', '$[*]' COLUMNS (
          User CHAR(32) COLLATE utf8mb4_bin PATH '$[0]', Host CHAR(255) CHARACTER SET ascii PATH '$[1]')) AS names
        WHERE (Host, User) NOT IN (SELECT Host, User FROM mysql.user)
      ), candidates AS (
        SELECT User, Host, is_ending, age, NULLIF(REGEXP_INSTR(Host, '[%_]'), 0) AS wildcard, SUBSTRING_INDEX(Host, '/', -1) AS suffix
        FROM (SELECT User, Host, User = @user AND Host = @host AS is_ending, TIMESTAMPDIFF(SECOND, password_last_changed, NOW()) AS age
          FROM mysql.user UNION ALL SELECT User, Host, TRUE, -2 FROM earlier) AS every
        WHERE User IN (@user, '') OR User IN (SELECT User FROM earlier)
      ), ranked AS (
        SELECT *, IF(Host LIKE '%/%', IF(IS_IPV4(suffix), INET_ATON(suffix), 0xFFFFFFFF & ~0 << 32 - suffix), NULL) AS mask,
          CASE WHEN IS_IPV4(Host) THEN 160 WHEN IS_IPV4(LEFT(Host, wildcard - 1)) THEN 131 + wildcard
            WHEN Host LIKE '%/%' THEN 130 - IS_IPV4(suffix)
            WHEN Host IN ('', '%') THEN LENGTH(Host) ELSE COALESCE(wildcard + 1, 128) END AS host_rank
        FROM candidates
      ), clients AS (
        SELECT ID, USER AS given_user, REGEXP_REPLACE(HOST, ':[0-9]+$', '') AS name, TIME + COALESCE((SELECT SUM_TIMER_WAIT DIV 1e12 FROM performance_schema.events_waits_summary_by_thread_by_event_name
            JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID AND EVENT_NAME = 'idle'), 0) AS least_age,
          COALESCE((SELECT REPLACE(IP, '::ffff:', '') FROM performance_schema.socket_instances
              JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID),
            REGEXP_REPLACE(REGEXP_REPLACE(HOST, '^localhost:', '127.0.0.1:'), ':[0-9]+$', '')) AS address
        FROM (SELECT listed.ID, COALESCE(own.USER, listed.USER) AS USER, COALESCE(own.HOST, listed.HOST) AS HOST,
          listed.DB, listed.COMMAND, listed.TIME, own.ID IS NULL AND listed.COMMAND <> 'Sleep' AND (listed.HOST REGEXP '[%/]'
            OR CONCAT(listed.USER, '@', REGEXP_REPLACE(listed.HOST, ':[0-9]+$', '')) IN (SELECT DEFINER COLLATE utf8mb3_bin FROM information_schema.ROUTINES UNION SELECT DEFINER FROM information_schema.TRIGGERS)) AS may_be_caller
          FROM information_schema.PROCESSLIST AS listed LEFT JOIN performance_schema.processlist AS own USING (ID)) AS process_list
        WHERE ID <> CONNECTION_ID() AND NOT may_be_caller AND COMMAND <> 'Daemon' AND USER <> 'system user'
      ), picked AS (
        SELECT ID, is_ending, ROW_NUMBER() OVER (PARTITION BY ID
          ORDER BY (is_ending AND age + 1 < least_age) IS TRUE, host_rank DESC, mask DESC, User DESC, is_ending) AS place
        FROM clients JOIN ranked ON User IN (given_user, '') AND (Host = '' OR name LIKE Host OR address LIKE Host
          OR IF(IS_IPV4(address) AND mask, INET_ATON(address) & mask = INET_ATON(SUBSTRING_INDEX(Host, '/', 1)), FALSE))
      ) SELECT JSON_ARRAYAGG(ID) FROM picked WHERE place = 1 AND is_ending);
    WHILE JSON_LENGTH(@ids) > 0 DO
      SET @id = JSON_EXTRACT(@ids, '$[0]'), @ids = JSON_REMOVE(@ids, '$[0]'); KILL CONNECTION @id;
    END WHILE;
    SET @sql = CONCAT('ALTER USER ', @account, ' ATTRIBUTE ''{"portcullis_ends_c819f9efbd0a": null}'''); PREPARE statement FROM @sql; EXECUTE statement;
  END WHILE;
  DROP EVENT IF EXISTS `portcullis_temporary`.`end_c819f9efbd0a`;
END;

ALTER USER 'old_role'@'%', 'old_pair'@'%'
  ATTRIBUTE '{"portcullis_ends_c819f9efbd0a":{"until":2145830400,"by":{"user":"keeper","host":"%"},"role":{"user":"reader","host":"%"}}}';

GRANT 'reader'@'%' TO 'old_role'@'%', 'old_pair'@'%';

SET DEFAULT ROLE 'reader'@'%' TO 'old_role'@'%', 'old_pair'@'%';

CREATE EVENT IF NOT EXISTS `portcullis_temporary`.`end_e760a82c2a71`
ON SCHEDULE EVERY 10 SECOND STARTS '2037-12-31 00:00:00+00:00' DO BEGIN
  DECLARE CONTINUE HANDLER FOR 1094, 1141, 1147, 1235, 1403, 3523 BEGIN END;
  SET group_concat_max_len = 1000000, @waited = GET_LOCK('portcullis.change', 5);
  WHILE EXISTS (SELECT 1 FROM mysql.user WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_e760a82c2a71')) DO
    SELECT User, Host, CONCAT(QUOTE(User), '@', QUOTE(Host)) INTO @user, @host, @account FROM mysql.user
      WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_e760a82c2a71') LIMIT 1;
    SET @sql = CONCAT("REVOKE INSERT ON `shop`.* FROM ", @account); PREPARE statement FROM @sql; EXECUTE statement;
    SET @columns = (SELECT GROUP_CONCAT('`', REPLACE(Column_name, '`', '``'), '`') FROM mysql.columns_priv
      WHERE User = @user AND Host = @host AND Db = 'shop' AND Table_name = 't' AND FIND_IN_SET('SELECT', Column_priv) AND Column_name IN (SELECT COLUMN_NAME COLLATE utf8mb3_general_ci FROM information_schema.COLUMNS
        WHERE TABLE_SCHEMA = 'shop' AND TABLE_NAME = 't'));
    SET @sql = CONCAT("REVOKE SELECT ON `shop`.`t` FROM ", @account); PREPARE statement FROM @sql; EXECUTE statement;
    IF @columns IS NOT NULL THEN
      SET @sql = CONCAT("GRANT SELECT (", @columns, ") ON `shop`.`t` TO ", @account); PREPARE statement FROM @sql; EXECUTE statement;
    END IF;
    DO (SELECT COUNT(*) FROM information_schema.INNODB_CMP);
    SET @ids = (
      WITH earlier AS (
        SELECT * FROM JSON_TABLE('[["old_grants","%"]]', '$[*]' COLUMNS (
          User CHAR(32) COLLATE utf8mb4_bin PATH '$[0]', Host CHAR(255) CHARACTER SET ascii PATH '$[1]')) AS names
        WHERE (Host, User) NOT IN (SELECT Host, User FROM mysql.user)
      ), candidates AS (
        SELECT User, Host, is_ending, age, NULLIF(REGEXP_INSTR(Host, '[%_]'), 0) AS wildcard, SUBSTRING_INDEX(Host, '/', -1) AS suffix
        FROM (SELECT User, Host, User = @user AND Host = @host AS is_ending, TIMESTAMPDIFF(SECOND, password_last_changed, NOW()) AS age
          FROM mysql.user UNION ALL SELECT User, Host, TRUE, -2 FROM earlier) AS every
        WHERE User IN (@user, '') OR User IN (SELECT User FROM earlier)
      ), ranked AS (
        SELECT *, IF(Host LIKE '%/%', IF(IS_IPV4(suffix), INET_ATON(suffix), 0xFFFFFFFF & ~0 << 32 - suffix), NULL) AS mask,
          CASE WHEN IS_IPV4(Host) THEN 160 WHEN IS_IPV4(LEFT(Host, wildcard - 1)) THEN 131 + wildcard
            WHEN Host LIKE '%/%' THEN 130 - IS_IPV4(suffix)
            WHEN Host IN ('', '%') THEN LENGTH(Host) ELSE COALESCE(wildcard + 1, 128) END AS host_rank
        FROM candidates
      ), clients AS (
        SELECT ID, USER AS given_user, REGEXP_REPLACE(HOST, ':[0-9]+$', '') AS name, TIME + COALESCE((SELECT SUM_TIMER_WAIT DIV 1e12 FROM performance_schema.events_waits_summary_by_thread_by_event_name
            JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID AND EVENT_NAME = 'idle'), 0) AS least_age,
          COALESCE((SELECT REPLACE(IP, '::ffff:', '') FROM performance_schema.socket_instances
              JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID),
            REGEXP_REPLACE(REGEXP_REPLACE(HOST, '^localhost:', '127.0.0.1:'), ':[0-9]+$', '')) AS address
        FROM (SELECT listed.ID, COALESCE(own.USER, listed.USER) AS USER, COALESCE(own.HOST, listed.HOST) AS HOST,
          listed.DB, listed.COMMAND, listed.TIME, own.ID IS NULL AND listed.COMMAND <> 'Sleep' AND (listed.HOST REGEXP '[%/]'
            OR CONCAT(listed.USER, '@', REGEXP_REPLACE(listed.HOST, ':[0-9]+$', '')) IN (SELECT DEFINER COLLATE utf8mb3_bin FROM information_schema.ROUTINES UNION SELECT DEFINER FROM information_schema.TRIGGERS)) AS may_be_caller
          FROM information_schema.PROCESSLIST AS listed LEFT JOIN performance_schema.processlist AS own USING (ID)) AS process_list
        WHERE ID <> CONNECTION_ID() AND NOT may_be_caller AND COMMAND <> 'Daemon' AND USER <> 'system user'
      ), picked AS (
        SELECT ID, is_ending, ROW_NUMBER() OVER (PARTITION BY ID
          ORDER BY (is_ending AND age + 1 < least_age) IS TRUE, host_rank DESC, mask DESC, User DESC, is_ending) AS place
        FROM clients JOIN ranked ON User IN (given_user, '') AND (Host = '' OR name LIKE Host OR address LIKE Host
          OR IF(IS_IPV4(address) AND mask, INET_ATON(address) & mask = INET_ATON(SUBSTRING_INDEX(Host, '/', 1)), FALSE))
      ) SELECT JSON_ARRAYAGG(ID) FROM picked WHERE place = 1 AND is_ending);
    WHILE JSON_LENGTH(@ids) > 0 DO
      SET @id = JSON_EXTRACT(@ids, '$[0]'), @ids = JSON_REMOVE(@ids, '$[0]'); KILL CONNECTION @id;
    END WHILE;
    SET @sql = CONCAT('ALTER USER ', @account, ' ATTRIBUTE ''{"portcullis_ends_e760a82c2a71": null}'''); PREPARE statement FROM @sql; EXECUTE statement;
  END WHILE;
  DROP EVENT IF EXISTS `portcullis_temporary`.`end_e760a82c2a71`;
END;

ALTER USER 'old_grants'@'%'
  ATTRIBUTE '{"portcullis_ends_e760a82c2a71":{"until":2145830400,"by":{"user":"keeper","host":"%"},"grants":[{"scope":{"level":"database","database":"shop"},"privilege":"INSERT"},{"scope":{"level":"table","database":"shop","table":"t"},"privilege":"SELECT"}]}}';

GRANT INSERT ON `shop`.* TO 'old_grants'@'%';

GRANT SELECT ON `shop`.`t` TO 'old_grants'@'%';

CREATE EVENT IF NOT EXISTS `portcullis_temporary`.`end_241f053b3b2d`
ON SCHEDULE EVERY 10 SECOND STARTS '2037-12-31 00:00:00+00:00' DO BEGIN
  DECLARE CONTINUE HANDLER FOR 1094, 1141, 1147, 1235, 1403, 3523 BEGIN END;
  SET group_concat_max_len = 1000000, @waited = GET_LOCK('portcullis.change', 5);
  WHILE EXISTS (SELECT 1 FROM mysql.user WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_241f053b3b2d')) DO
    SELECT User, Host, CONCAT(QUOTE(User), '@', QUOTE(Host)) INTO @user, @host, @account FROM mysql.user
      WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_241f053b3b2d') LIMIT 1;
    SET @sql = CONCAT('ALTER USER ', @account, ' ACCOUNT LOCK'); PREPARE statement FROM @sql; EXECUTE statement;
    DO (SELECT COUNT(*) FROM information_schema.INNODB_CMP);
    SET @ids = (
      WITH earlier AS (
        SELECT * FROM JSON_TABLE('[["old_whole","%"]]', '$[*]' COLUMNS (
          User CHAR(32) COLLATE utf8mb4_bin PATH '$[0]', Host CHAR(255) CHARACTER SET ascii PATH '$[1]')) AS names
        WHERE (Host, User) NOT IN (SELECT Host, User FROM mysql.user)
      ), candidates AS (
        SELECT User, Host, is_ending, age, NULLIF(REGEXP_INSTR(Host, '[%_]'), 0) AS wildcard, SUBSTRING_INDEX(Host, '/', -1) AS suffix
        FROM (SELECT User, Host, User = @user AND Host = @host AS is_ending, TIMESTAMPDIFF(SECOND, password_last_changed, NOW()) AS age
          FROM mysql.user UNION ALL SELECT User, Host, TRUE, -2 FROM earlier) AS every
        WHERE User IN (@user, '') OR User IN (SELECT User FROM earlier)
      ), ranked AS (
        SELECT *, IF(Host LIKE '%/%', IF(IS_IPV4(suffix), INET_ATON(suffix), 0xFFFFFFFF & ~0 << 32 - suffix), NULL) AS mask,
          CASE WHEN IS_IPV4(Host) THEN 160 WHEN IS_IPV4(LEFT(Host, wildcard - 1)) THEN 131 + wildcard
            WHEN Host LIKE '%/%' THEN 130 - IS_IPV4(suffix)
            WHEN Host IN ('', '%') THEN LENGTH(Host) ELSE COALESCE(wildcard + 1, 128) END AS host_rank
        FROM candidates
      ), clients AS (
        SELECT ID, USER AS given_user, REGEXP_REPLACE(HOST, ':[0-9]+$', '') AS name, TIME + COALESCE((SELECT SUM_TIMER_WAIT DIV 1e12 FROM performance_schema.events_waits_summary_by_thread_by_event_name
            JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID AND EVENT_NAME = 'idle'), 0) AS least_age,
          COALESCE((SELECT REPLACE(IP, '::ffff:', '') FROM performance_schema.socket_instances
              JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID),
            REGEXP_REPLACE(REGEXP_REPLACE(HOST, '^localhost:', '127.0.0.1:'), ':[0-9]+$', '')) AS address
        FROM (SELECT listed.ID, COALESCE(own.USER, listed.USER) AS USER, COALESCE(own.HOST, listed.HOST) AS HOST,
          listed.DB, listed.COMMAND, listed.TIME, own.ID IS NULL AND listed.COMMAND <> 'Sleep' AND (listed.HOST REGEXP '[%/]'
            OR CONCAT(listed.USER, '@', REGEXP_REPLACE(listed.HOST, ':[0-9]+$', '')) IN (SELECT DEFINER COLLATE utf8mb3_bin FROM information_schema.ROUTINES UNION SELECT DEFINER FROM information_schema.TRIGGERS)) AS may_be_caller
          FROM information_schema.PROCESSLIST AS listed LEFT JOIN performance_schema.processlist AS own USING (ID)) AS process_list
        WHERE ID <> CONNECTION_ID() AND NOT may_be_caller AND COMMAND <> 'Daemon' AND USER <> 'system user'
      ), picked AS (
        SELECT ID, is_ending, ROW_NUMBER() OVER (PARTITION BY ID
          ORDER BY (is_ending AND age + 1 < least_age) IS TRUE, host_rank DESC, mask DESC, User DESC, is_ending) AS place
        FROM clients JOIN ranked ON User IN (given_user, '') AND (Host = '' OR name LIKE Host OR address LIKE Host
          OR IF(IS_IPV4(address) AND mask, INET_ATON(address) & mask = INET_ATON(SUBSTRING_INDEX(Host, '/', 1)), FALSE))
      ) SELECT JSON_ARRAYAGG(ID) FROM picked WHERE place = 1 AND is_ending);
    WHILE JSON_LENGTH(@ids) > 0 DO
      SET @id = JSON_EXTRACT(@ids, '$[0]'), @ids = JSON_REMOVE(@ids, '$[0]'); KILL CONNECTION @id;
    END WHILE;
    SET @sql = CONCAT('ALTER USER ', @account, ' ATTRIBUTE ''{"portcullis_ends_241f053b3b2d": null}'''); PREPARE statement FROM @sql; EXECUTE statement;
  END WHILE;
  DROP EVENT IF EXISTS `portcullis_temporary`.`end_241f053b3b2d`;
END;

ALTER USER 'old_whole'@'%'
  ATTRIBUTE '{"portcullis_ends_241f053b3b2d":{"until":2145830400,"by":{"user":"keeper","host":"%"}}}';

CREATE EVENT IF NOT EXISTS `portcullis_temporary`.`end_7d1835375771`
ON SCHEDULE EVERY 10 SECOND STARTS '2037-12-31 00:00:00+00:00' DO BEGIN
  DECLARE CONTINUE HANDLER FOR 1094, 1141, 1147, 1235, 1403, 3523 BEGIN END;
  SET group_concat_max_len = 1000000, @waited = GET_LOCK('portcullis.change', 5);
  WHILE EXISTS (SELECT 1 FROM mysql.user WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_7d1835375771')) DO
    SELECT User, Host, CONCAT(QUOTE(User), '@', QUOTE(Host)) INTO @user, @host, @account FROM mysql.user
      WHERE JSON_CONTAINS_PATH(User_attributes, 'one', '$.metadata.portcullis_ends_7d1835375771') LIMIT 1;
    SET @sql = CONCAT("REVOKE 'reader'@'%' FROM ", @account); PREPARE statement FROM @sql; EXECUTE statement;
    DO (SELECT COUNT(*) FROM information_schema.INNODB_CMP);
    SET @ids = (
      WITH earlier AS (
        SELECT * FROM JSON_TABLE('[["old_due","%"]]', '$[*]' COLUMNS (
          User CHAR(32) COLLATE utf8mb4_bin PATH '$[0]', Host CHAR(255) CHARACTER SET ascii PATH '$[1]')) AS names
        WHERE (Host, User) NOT IN (SELECT Host, User FROM mysql.user)
      ), candidates AS (
        SELECT User, Host, is_ending, age, NULLIF(REGEXP_INSTR(Host, '[%_]'), 0) AS wildcard, SUBSTRING_INDEX(Host, '/', -1) AS suffix
        FROM (SELECT User, Host, User = @user AND Host = @host AS is_ending, TIMESTAMPDIFF(SECOND, password_last_changed, NOW()) AS age
          FROM mysql.user UNION ALL SELECT User, Host, TRUE, -2 FROM earlier) AS every
        WHERE User IN (@user, '') OR User IN (SELECT User FROM earlier)
      ), ranked AS (
        SELECT *, IF(Host LIKE '%/%', IF(IS_IPV4(suffix), INET_ATON(suffix), 0xFFFFFFFF & ~0 << 32 - suffix), NULL) AS mask,
          CASE WHEN IS_IPV4(Host) THEN 160 WHEN IS_IPV4(LEFT(Host, wildcard - 1)) THEN 131 + wildcard
            WHEN Host LIKE '%/%' THEN 130 - IS_IPV4(suffix)
            WHEN Host IN ('', '%') THEN LENGTH(Host) ELSE COALESCE(wildcard + 1, 128) END AS host_rank
        FROM candidates
      ), clients AS (
        SELECT ID, USER AS given_user, REGEXP_REPLACE(HOST, ':[0-9]+$', '') AS name, TIME + COALESCE((SELECT SUM_TIMER_WAIT DIV 1e12 FROM performance_schema.events_waits_summary_by_thread_by_event_name
            JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID AND EVENT_NAME = 'idle'), 0) AS least_age,
          COALESCE((SELECT REPLACE(IP, '::ffff:', '') FROM performance_schema.socket_instances
              JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_ID = ID),
            REGEXP_REPLACE(REGEXP_REPLACE(HOST, '^localhost:', '127.0.0.1:'), ':[0-9]+$', '')) AS address
        FROM (SELECT listed.ID, COALESCE(own.USER, listed.USER) AS USER, COALESCE(own.HOST, listed.HOST) AS HOST,
          listed.DB, listed.COMMAND, listed.TIME, own.ID IS NULL AND listed.COMMAND <> 'Sleep' AND (listed.HOST REGEXP '[%/]'
            OR CONCAT(listed.USER, '@', REGEXP_REPLACE(listed.HOST, ':[0-9]+$', '')) IN (SELECT DEFINER COLLATE utf8mb3_bin FROM information_schema.ROUTINES UNION SELECT DEFINER FROM information_schema.TRIGGERS)) AS may_be_caller
          FROM information_schema.PROCESSLIST AS listed LEFT JOIN performance_schema.processlist AS own USING (ID)) AS process_list
        WHERE ID <> CONNECTION_ID() AND NOT may_be_caller AND COMMAND <> 'Daemon' AND USER <> 'system user'
      ), picked AS (
        SELECT ID, is_ending, ROW_NUMBER() OVER (PARTITION BY ID
          ORDER BY (is_ending AND age + 1 < least_age) IS TRUE, host_rank DESC, mask DESC, User DESC, is_ending) AS place
        FROM clients JOIN ranked ON User IN (given_user, '') AND (Host = '' OR name LIKE Host OR address LIKE Host
          OR IF(IS_IPV4(address) AND mask, INET_ATON(address) & mask = INET_ATON(SUBSTRING_INDEX(Host, '/', 1)), FALSE))
      ) SELECT JSON_ARRAYAGG(ID) FROM picked WHERE place = 1 AND is_ending);
    WHILE JSON_LENGTH(@ids) > 0 DO
      SET @id = JSON_EXTRACT(@ids, '$[0]'), @ids = JSON_REMOVE(@ids, '$[0]'); KILL CONNECTION @id;
    END WHILE;
    SET @sql = CONCAT('ALTER USER ', @account, ' ATTRIBUTE ''{"portcullis_ends_7d1835375771": null}'''); PREPARE statement FROM @sql; EXECUTE statement;
  END WHILE;
  DROP EVENT IF EXISTS `portcullis_temporary`.`end_7d1835375771`;
END;

ALTER USER 'old_due'@'%'
  ATTRIBUTE '{"portcullis_ends_7d1835375771":{"until":2145830400,"by":{"user":"keeper","host":"%"},"role":{"user":"reader","host":"%"}}}';

GRANT 'reader'@'%' TO 'old_due'@'%';

SET DEFAULT ROLE 'reader'@'%' TO 'old_due'@'%';
