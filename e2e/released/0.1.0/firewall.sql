-- The built-in firewall as release 0.1.0 installed and filled it, from mysqldump and SHOW GRANTS.

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!50503 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;

CREATE DATABASE /*!32312 IF NOT EXISTS*/ `portcullis_firewall` /*!40100 DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin */ /*!80016 DEFAULT ENCRYPTION='N' */;

USE `portcullis_firewall`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_group_allowlist` (
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE_HASH` binary(32) GENERATED ALWAYS AS (unhex(sha2(`RULE`,256))) STORED NOT NULL,
  PRIMARY KEY (`NAME`,`RULE_HASH`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `cache_firewall_group_allowlist` (`NAME`, `RULE`) VALUES ('learning','SELECT COUNT ( * ) FROM `t`'),('shop','SELECT `a` FROM `t` WHERE `a` IN (...) ORDER BY 1 LIMIT ? OFFSET ?'),('shop','SELECT `a` AS `größe` FROM `t` WHERE `b` IS NULL OR `a` = ?'),('shop','SELECT `a` FROM `t` WHERE `a` = TRUE'),('shop','COMMIT');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_groups` (
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','DETECTING') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'OFF',
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin DEFAULT NULL,
  `RECORDING_ENDED_AT` datetime(3) DEFAULT NULL,
  `CLEARED_AT` datetime(3) DEFAULT NULL,
  PRIMARY KEY (`NAME`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `cache_firewall_groups` VALUES ('learning','RECORDING',NULL,NULL,NULL),('shop','PROTECTING',NULL,'2026-12-20 05:41:38.979',NULL);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_membership` (
  `GROUP_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MEMBER_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`GROUP_ID`,`MEMBER_ID`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `cache_firewall_membership` VALUES ('learning','learner@%'),('shop','shop@%');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_users` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','DETECTING') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'OFF',
  `RECORDING_ENDED_AT` datetime(3) DEFAULT NULL,
  `CLEARED_AT` datetime(3) DEFAULT NULL,
  PRIMARY KEY (`USERHOST`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `cache_firewall_users` VALUES ('solo@%','PROTECTING','2026-12-20 05:41:39.080',NULL);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_whitelist` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE_HASH` binary(32) GENERATED ALWAYS AS (unhex(sha2(`RULE`,256))) STORED NOT NULL,
  PRIMARY KEY (`USERHOST`,`RULE_HASH`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `cache_firewall_whitelist` (`USERHOST`, `RULE`) VALUES ('solo@%','SELECT `b` FROM `t` WHERE `a` = TRUE');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_counters` (
  `NAME` varchar(32) COLLATE utf8mb4_0900_bin NOT NULL,
  `VALUE` bigint unsigned NOT NULL,
  PRIMARY KEY (`NAME`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_counters` VALUES ('denied',1),('granted',7);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_events` (
  `ID` char(64) COLLATE utf8mb4_0900_bin NOT NULL,
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `KIND` enum('SUSPICIOUS','BLOCKED','NOT_RECORDED') COLLATE utf8mb4_0900_bin NOT NULL,
  `REASON` enum('NO_MATCH','TRUNCATED','UNREADABLE') COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `HITS` bigint unsigned NOT NULL,
  `FIRST_SEEN` datetime(3) NOT NULL,
  `LAST_SEEN` datetime(3) NOT NULL,
  PRIMARY KEY (`ID`),
  KEY `LAST_SEEN` (`LAST_SEEN`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_events` VALUES ('bca7af3415b0f904ac4609dc1c338d39f05b324dc17ec6f959db2ab7f4c23230','shop@%','BLOCKED','NO_MATCH','DELETE FROM `t`',1,'2026-12-20 05:41:39.926','2026-12-20 05:41:39.926'),('d06cb3788e95fb54e3ca1bb2c862277a731fb1a7a84ae65c2922ea342f867578','shop@%','NOT_RECORDED','TRUNCATED','SELECT `a` AS `c0` , `a` AS `c1` , `a` AS `c2` , `a` AS `c3` , `a` AS `c4` , `a` AS `c5` , `a` AS `c6` , `a` AS `c7` , `a` AS `c8` , `a` AS `c9` , `a` AS `c10` , `a` AS `c11` , `a` AS `c12` , `a` AS `c13` , `a` AS `c14` , `a` AS `c15` , `a` AS `c16` , `a` AS `c17` , `a` AS `c18` , `a` AS `c19` , `a` AS `c20` , `a` AS `c21` , `a` AS `c22` , `a` AS `c23` , `a` AS `c24` , `a` AS `c25` , `a` AS `c26` , `a` AS `c27` , `a` AS `c28` , `a` AS `c29` , `a` AS `c30` , `a` AS `c31` , `a` AS `c32` , `a` AS `c33` , `a` AS `c34` , `a` AS `c35` , `a` AS `c36` , `a` AS `c37` , `a` AS `c38` , `a` AS `c39` , `a` AS `c40` , `a` AS `c41` , `a` AS `c42` , `a` AS `c43` , `a` AS `c44` , `a` AS `c45` , `a` AS `c46` , `a` AS `c47` , `a` AS `c48` , `a` AS `c49` , `a` AS `c50` , `a` AS `c51` , `a` AS `c52` , `a` AS `c53` , `a` AS `c54` , `a` AS `c55` , `a` AS `c56` , `a` AS `c57` , `a` AS `c58` , `a` AS `c59` , `a` AS `c60` , `a` AS `c61` , `a` AS `c62` , `a` AS `c63` , `a` AS',1,'2026-12-20 05:41:36.475','2026-12-20 05:41:36.475');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_gateways` (
  `ID` char(36) COLLATE utf8mb4_0900_bin NOT NULL,
  `HOSTNAME` varchar(255) COLLATE utf8mb4_0900_bin NOT NULL,
  `LISTEN` varchar(300) COLLATE utf8mb4_0900_bin NOT NULL,
  `ADDRESS` varchar(255) COLLATE utf8mb4_0900_bin NOT NULL COMMENT 'The gateway as MySQL sees it',
  `CONNECTION_IDS` json NOT NULL COMMENT 'Its clients, as MySQL numbers them',
  `NEWEST_CONNECTION_ID` bigint unsigned NOT NULL COMMENT 'A higher id is newer than this heartbeat',
  `STARTED_AT` datetime(3) NOT NULL,
  `SEEN_AT` datetime(3) NOT NULL,
  PRIMARY KEY (`ID`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_group_allowlist` (
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `ID` int unsigned NOT NULL AUTO_INCREMENT,
  PRIMARY KEY (`ID`),
  KEY `NAME` (`NAME`)
) ENGINE=InnoDB AUTO_INCREMENT=9 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_group_allowlist` VALUES ('shop','SELECT `a` FROM `t` WHERE `a` IN (...) ORDER BY 1 LIMIT ? OFFSET ?',1),('shop','SELECT `a` AS `größe` FROM `t` WHERE `b` IS NULL OR `a` = ?',2),('shop','SELECT `a` FROM `t` WHERE `a` = TRUE',3),('shop','COMMIT',4);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_groups` (
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','DETECTING') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'OFF',
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin DEFAULT NULL,
  PRIMARY KEY (`NAME`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_groups` VALUES ('learning','RECORDING',NULL),('shop','PROTECTING',NULL);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_membership` (
  `GROUP_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MEMBER_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`GROUP_ID`,`MEMBER_ID`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_membership` VALUES ('learning','learner@%'),('shop','shop@%');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_settings` (
  `ID` tinyint NOT NULL,
  `VERSION` int NOT NULL,
  `ENABLED` tinyint(1) NOT NULL DEFAULT '1',
  `TRACE` tinyint(1) NOT NULL DEFAULT '0',
  `REVISION` char(36) COLLATE utf8mb4_0900_bin NOT NULL DEFAULT '' COMMENT 'Changes whenever gateways must read the cache again',
  PRIMARY KEY (`ID`),
  CONSTRAINT `firewall_settings_chk_1` CHECK ((`ID` = 1))
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_settings` VALUES (1,1,1,0,'0819a630-fc38-11f1-80fd-02fc00000001');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_users` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','RESET','DETECTING') COLLATE utf8mb4_0900_bin DEFAULT 'OFF',
  PRIMARY KEY (`USERHOST`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_users` VALUES ('solo@%','PROTECTING');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_whitelist` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `ID` int unsigned NOT NULL AUTO_INCREMENT,
  PRIMARY KEY (`ID`),
  KEY `USERHOST` (`USERHOST`)
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `firewall_whitelist` VALUES ('solo@%','SELECT `b` FROM `t` WHERE `a` = TRUE',1);
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` FUNCTION `mysql_firewall_flush_status`() RETURNS char(2) CHARSET utf8mb4
    DETERMINISTIC
    SQL SECURITY INVOKER
body: BEGIN
  UPDATE firewall_counters SET VALUE = 0 WHERE NAME IN ('denied', 'granted', 'suspicious');
  RETURN 'OK';
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` FUNCTION `normalize_statement`(arg_statement LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin) RETURNS mediumtext CHARSET utf8mb4 COLLATE utf8mb4_0900_bin
    DETERMINISTIC
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE digest, outline MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin;
  SET digest = STATEMENT_DIGEST_TEXT(arg_statement);
  SET outline = REGEXP_REPLACE(digest, '`[^`]*`', '');
  IF LENGTH(digest) - LENGTH(outline) + 2 * (1 + LENGTH(REGEXP_REPLACE(outline, '[^ @]', '')))
      + IF(REGEXP_LIKE(arg_statement, '[[:alnum:]_$]{65}|`[^`]{65,}`(?![[:alnum:]_])'), 260, 68) > @@GLOBAL.max_digest_length
      OR REGEXP_LIKE(outline, '(?<![?], |[(]|/[*] , )[.]{3}') THEN
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'The statement is too long for a rule. Raise max_digest_length.';
  END IF;
  RETURN digest;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `mysql_firewall_flush_status`()
    SQL SECURITY INVOKER
body: BEGIN
  UPDATE firewall_counters SET VALUE = 0 WHERE NAME IN ('denied', 'granted', 'suspicious');
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `normalize_statement`(arg_statement LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE digest, outline MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin;
  SET digest = STATEMENT_DIGEST_TEXT(arg_statement);
  SET outline = REGEXP_REPLACE(digest, '`[^`]*`', '');
  IF LENGTH(digest) - LENGTH(outline) + 2 * (1 + LENGTH(REGEXP_REPLACE(outline, '[^ @]', '')))
      + IF(REGEXP_LIKE(arg_statement, '[[:alnum:]_$]{65}|`[^`]{65,}`(?![[:alnum:]_])'), 260, 68) > @@GLOBAL.max_digest_length
      OR REGEXP_LIKE(outline, '(?<![?], |[(]|/[*] , )[.]{3}') THEN
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'The statement is too long for a rule. Raise max_digest_length.';
  END IF;
  SELECT digest AS normalize_statement;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_edit_account_rules`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_add JSON, arg_remove JSON)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_users WHERE USERHOST = arg_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no such profile.') AS result;
    LEAVE body;
  END IF;
  DELETE cache_firewall_whitelist FROM cache_firewall_whitelist JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_remove, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = RULE_HASH WHERE USERHOST = arg_name;
  DELETE firewall_whitelist FROM firewall_whitelist JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_remove, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) WHERE USERHOST = arg_name;
  INSERT INTO cache_firewall_whitelist (USERHOST, RULE) SELECT arg_name, GIVEN FROM JSON_TABLE(arg_add, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given ON DUPLICATE KEY UPDATE USERHOST = arg_name;
  INSERT INTO firewall_whitelist (USERHOST, RULE) SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_add, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given
    LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM firewall_whitelist WHERE USERHOST = arg_name) AS kept
    ON KEPT_HASH = CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) WHERE KEPT_HASH IS NULL;
  IF (SELECT MODE FROM cache_firewall_users WHERE USERHOST = arg_name) = 'PROTECTING' AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'This would leave a PROTECTING profile without rules.') AS result;
    LEAVE body;
  END IF;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_edit_group_rules`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_add JSON, arg_remove JSON)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no such profile.') AS result;
    LEAVE body;
  END IF;
  DELETE cache_firewall_group_allowlist FROM cache_firewall_group_allowlist JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_remove, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = RULE_HASH WHERE NAME = arg_name;
  DELETE firewall_group_allowlist FROM firewall_group_allowlist JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_remove, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) WHERE NAME = arg_name;
  INSERT INTO cache_firewall_group_allowlist (NAME, RULE) SELECT arg_name, GIVEN FROM JSON_TABLE(arg_add, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given ON DUPLICATE KEY UPDATE NAME = arg_name;
  INSERT INTO firewall_group_allowlist (NAME, RULE) SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_add, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given
    LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM firewall_group_allowlist WHERE NAME = arg_name) AS kept
    ON KEPT_HASH = CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) WHERE KEPT_HASH IS NULL;
  IF (SELECT MODE FROM cache_firewall_groups WHERE NAME = arg_name) = 'PROTECTING' AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'This would leave a PROTECTING profile without rules.') AS result;
    LEAVE body;
  END IF;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_firewall_group_delist`(arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_userhost VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no group ', COALESCE(arg_group_name, 'NULL'), '.') AS result;
    LEAVE body;
  END IF;
  IF COALESCE(arg_userhost, '') NOT LIKE '%@%' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'An account is written as user@host.') AS result;
    LEAVE body;
  END IF;
  DELETE FROM cache_firewall_membership WHERE GROUP_ID = arg_group_name AND MEMBER_ID = arg_userhost;
  DELETE FROM firewall_membership WHERE GROUP_ID = arg_group_name AND MEMBER_ID = arg_userhost;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_firewall_group_enlist`(arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_userhost VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no group ', COALESCE(arg_group_name, 'NULL'), '.') AS result;
    LEAVE body;
  END IF;
  IF COALESCE(arg_userhost, '') NOT LIKE '%@%' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'An account is written as user@host.') AS result;
    LEAVE body;
  END IF;
  INSERT INTO cache_firewall_membership VALUES (arg_group_name, arg_userhost) ON DUPLICATE KEY UPDATE MEMBER_ID = arg_userhost;
  INSERT INTO firewall_membership VALUES (arg_group_name, arg_userhost) ON DUPLICATE KEY UPDATE MEMBER_ID = arg_userhost;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_firewall_group_remove`(arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no group ', COALESCE(arg_group_name, 'NULL'), '.') AS result;
    LEAVE body;
  END IF;
  DELETE FROM cache_firewall_groups WHERE NAME = arg_group_name;
  DELETE FROM firewall_groups WHERE NAME = arg_group_name;
  DELETE FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name;
  DELETE FROM firewall_group_allowlist WHERE NAME = arg_group_name;
  DELETE FROM cache_firewall_membership WHERE GROUP_ID = arg_group_name;
  DELETE FROM firewall_membership WHERE GROUP_ID = arg_group_name;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_firewall_group_rename`(arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_new_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no group ', COALESCE(arg_group_name, 'NULL'), '.') AS result;
    LEAVE body;
  END IF;
  IF COALESCE(arg_new_name, '') = '' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'A group needs a name.') AS result;
    LEAVE body;
  END IF;
  IF EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_new_name) OR EXISTS (SELECT 1 FROM firewall_groups WHERE NAME = arg_new_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'The group ', arg_new_name, ' already exists.') AS result;
    LEAVE body;
  END IF;
  UPDATE cache_firewall_groups SET NAME = arg_new_name WHERE NAME = arg_group_name;
  UPDATE firewall_groups SET NAME = arg_new_name WHERE NAME = arg_group_name;
  UPDATE cache_firewall_group_allowlist SET NAME = arg_new_name WHERE NAME = arg_group_name;
  UPDATE firewall_group_allowlist SET NAME = arg_new_name WHERE NAME = arg_group_name;
  UPDATE cache_firewall_membership SET GROUP_ID = arg_new_name WHERE GROUP_ID = arg_group_name;
  UPDATE firewall_membership SET GROUP_ID = arg_new_name WHERE GROUP_ID = arg_group_name;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_migrate_firewall_user_to_group`(arg_userhost VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF COALESCE(arg_userhost, '') NOT LIKE '%@%' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'An account is written as user@host.') AS result;
    LEAVE body;
  END IF;
  IF COALESCE(arg_group_name, '') = '' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'A group needs a name.') AS result;
    LEAVE body;
  END IF;
  IF NOT EXISTS (SELECT 1 FROM firewall_users WHERE USERHOST = arg_userhost) OR NOT EXISTS (SELECT 1 FROM cache_firewall_users WHERE USERHOST = arg_userhost) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no account profile ', arg_userhost, '.') AS result;
    LEAVE body;
  END IF;
  IF (SELECT MODE FROM cache_firewall_users WHERE USERHOST = arg_userhost) = 'RECORDING' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'The account profile is RECORDING. Change its mode first.') AS result;
    LEAVE body;
  END IF;
  IF EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_group_name) OR EXISTS (SELECT 1 FROM firewall_groups WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'The group ', arg_group_name, ' already exists.') AS result;
    LEAVE body;
  END IF;
  INSERT INTO cache_firewall_groups (NAME, MODE, USERHOST) SELECT arg_group_name, MODE, USERHOST FROM cache_firewall_users WHERE USERHOST = arg_userhost;
  INSERT INTO firewall_groups (NAME, MODE, USERHOST) SELECT arg_group_name, MODE, USERHOST FROM cache_firewall_users WHERE USERHOST = arg_userhost;
  INSERT INTO cache_firewall_group_allowlist (NAME, RULE) SELECT arg_group_name, RULE FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost;
  INSERT INTO firewall_group_allowlist (NAME, RULE) SELECT arg_group_name, RULE FROM firewall_whitelist WHERE USERHOST = arg_userhost;
  INSERT INTO cache_firewall_membership VALUES (arg_group_name, arg_userhost) ON DUPLICATE KEY UPDATE MEMBER_ID = arg_userhost;
  INSERT INTO firewall_membership VALUES (arg_group_name, arg_userhost) ON DUPLICATE KEY UPDATE MEMBER_ID = arg_userhost;
  DELETE FROM cache_firewall_users WHERE USERHOST = arg_userhost;
  DELETE FROM firewall_users WHERE USERHOST = arg_userhost;
  DELETE FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost;
  DELETE FROM firewall_whitelist WHERE USERHOST = arg_userhost;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_record_account_rules`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_rules JSON)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  DO (SELECT 1 FROM firewall_settings WHERE ID = 1 FOR UPDATE);
  IF (SELECT MODE FROM cache_firewall_users WHERE USERHOST = arg_name) <> 'RECORDING' THEN
    INSERT INTO firewall_whitelist (USERHOST, RULE) SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$.rule', SEEN_AT DATETIME(3) PATH '$.at')) AS given
      JOIN cache_firewall_users AS profile ON profile.USERHOST = arg_name AND (CLEARED_AT IS NULL OR SEEN_AT > CLEARED_AT)
      AND (MODE = 'RECORDING' OR SEEN_AT <= RECORDING_ENDED_AT)
      WHERE NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_name AND RULE_HASH = UNHEX(SHA2(GIVEN, 256)));
    UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  END IF;
  INSERT IGNORE INTO cache_firewall_whitelist (USERHOST, RULE) SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$.rule', SEEN_AT DATETIME(3) PATH '$.at')) AS given
    JOIN cache_firewall_users AS profile ON profile.USERHOST = arg_name AND (CLEARED_AT IS NULL OR SEEN_AT > CLEARED_AT)
    AND (MODE = 'RECORDING' OR SEEN_AT <= RECORDING_ENDED_AT);
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_record_group_rules`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_rules JSON)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  DO (SELECT 1 FROM firewall_settings WHERE ID = 1 FOR UPDATE);
  IF (SELECT MODE FROM cache_firewall_groups WHERE NAME = arg_name) <> 'RECORDING' THEN
    INSERT INTO firewall_group_allowlist (NAME, RULE) SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$.rule', SEEN_AT DATETIME(3) PATH '$.at')) AS given
      JOIN cache_firewall_groups AS profile ON profile.NAME = arg_name AND (CLEARED_AT IS NULL OR SEEN_AT > CLEARED_AT)
      AND (MODE = 'RECORDING' OR SEEN_AT <= RECORDING_ENDED_AT)
      WHERE NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_name AND RULE_HASH = UNHEX(SHA2(GIVEN, 256)));
    UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  END IF;
  INSERT IGNORE INTO cache_firewall_group_allowlist (NAME, RULE) SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$.rule', SEEN_AT DATETIME(3) PATH '$.at')) AS given
    JOIN cache_firewall_groups AS profile ON profile.NAME = arg_name AND (CLEARED_AT IS NULL OR SEEN_AT > CLEARED_AT)
    AND (MODE = 'RECORDING' OR SEEN_AT <= RECORDING_ENDED_AT);
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_reload_firewall_group_rules`(arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE added INT;
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF COALESCE(arg_group_name, '') = '' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'A group needs a name.') AS result;
    LEAVE body;
  END IF;
  INSERT INTO cache_firewall_groups (NAME, MODE) VALUES (arg_group_name, 'OFF')
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = 'OFF';
  INSERT INTO firewall_groups (NAME, MODE) VALUES (arg_group_name, 'OFF') ON DUPLICATE KEY UPDATE MODE = 'OFF';
  DELETE FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name;
  INSERT INTO cache_firewall_group_allowlist (NAME, RULE) SELECT DISTINCT NAME, RULE FROM firewall_group_allowlist AS kept WHERE NAME = arg_group_name
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)));
  SET added = ROW_COUNT();
  SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS `read_firewall_group_allowlist(arg_group_name,FW.rule)`
    FROM firewall_group_allowlist WHERE NAME = arg_group_name;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_reload_firewall_rules`(arg_userhost VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE added INT;
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF COALESCE(arg_userhost, '') NOT LIKE '%@%' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'An account is written as user@host.') AS result;
    LEAVE body;
  END IF;
  INSERT INTO cache_firewall_users (USERHOST, MODE) VALUES (arg_userhost, 'OFF')
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = 'OFF';
  INSERT INTO firewall_users (USERHOST, MODE) VALUES (arg_userhost, 'OFF') ON DUPLICATE KEY UPDATE MODE = 'OFF';
  DELETE FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost;
  INSERT INTO cache_firewall_whitelist (USERHOST, RULE) SELECT DISTINCT USERHOST, RULE FROM firewall_whitelist AS kept WHERE USERHOST = arg_userhost
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)));
  SET added = ROW_COUNT();
  SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS `read_firewall_whitelist(arg_userhost,FW.rule)`
    FROM firewall_whitelist WHERE USERHOST = arg_userhost;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_set_firewall_group_mode`(arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_mode VARCHAR(12))
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE added INT;
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  SET arg_mode = UPPER(COALESCE(arg_mode, ''));
  IF COALESCE(arg_group_name, '') = '' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'A group needs a name.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode NOT IN ('OFF', 'RECORDING', 'DETECTING', 'PROTECTING', 'RESET') THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no mode ', arg_mode, '.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode = 'PROTECTING' AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'PROTECTING mode requested for ', arg_group_name, ' but the allowlist is empty.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode = 'RECORDING' THEN
    INSERT INTO cache_firewall_group_allowlist (NAME, RULE) SELECT DISTINCT NAME, RULE FROM firewall_group_allowlist AS kept WHERE NAME = arg_group_name
      AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)));
    SET added = ROW_COUNT();
    SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS `read_firewall_group_allowlist(arg_group_name,FW.rule)`
      FROM firewall_group_allowlist WHERE NAME = arg_group_name;
  END IF;
  IF arg_mode = 'RESET' THEN
    DELETE FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name;
    DELETE FROM firewall_group_allowlist WHERE NAME = arg_group_name;
    UPDATE cache_firewall_groups SET CLEARED_AT = UTC_TIMESTAMP(3) WHERE NAME = arg_group_name;
    SET arg_mode = 'OFF';
  END IF;
  INSERT INTO cache_firewall_groups (NAME, MODE) VALUES (arg_group_name, arg_mode)
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = arg_mode;
  INSERT INTO firewall_groups (NAME, MODE) VALUES (arg_group_name, arg_mode) ON DUPLICATE KEY UPDATE MODE = arg_mode;
  IF arg_mode <> 'RECORDING' THEN
    INSERT INTO firewall_group_allowlist (NAME, RULE) SELECT NAME, RULE FROM cache_firewall_group_allowlist
      LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM firewall_group_allowlist WHERE NAME = arg_group_name) AS kept ON KEPT_HASH = RULE_HASH
      WHERE NAME = arg_group_name AND KEPT_HASH IS NULL;
  END IF;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_set_firewall_group_mode_and_user`(arg_group_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_mode VARCHAR(12), arg_userhost VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE added INT;
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  SET arg_mode = UPPER(COALESCE(arg_mode, ''));
  IF COALESCE(arg_group_name, '') = '' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'A group needs a name.') AS result;
    LEAVE body;
  END IF;
  IF arg_userhost NOT LIKE '%@%' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'A training account is written as user@host, or is NULL.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode NOT IN ('OFF', 'RECORDING', 'DETECTING', 'PROTECTING', 'RESET') THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no mode ', arg_mode, '.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode = 'PROTECTING' AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'PROTECTING mode requested for ', arg_group_name, ' but the allowlist is empty.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode = 'RECORDING' THEN
    INSERT INTO cache_firewall_group_allowlist (NAME, RULE) SELECT DISTINCT NAME, RULE FROM firewall_group_allowlist AS kept WHERE NAME = arg_group_name
      AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)));
    SET added = ROW_COUNT();
    SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS `read_firewall_group_allowlist(arg_group_name,FW.rule)`
      FROM firewall_group_allowlist WHERE NAME = arg_group_name;
  END IF;
  IF arg_mode = 'RESET' THEN
    DELETE FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name;
    DELETE FROM firewall_group_allowlist WHERE NAME = arg_group_name;
    UPDATE cache_firewall_groups SET CLEARED_AT = UTC_TIMESTAMP(3) WHERE NAME = arg_group_name;
    SET arg_mode = 'OFF';
  END IF;
  INSERT INTO cache_firewall_groups (NAME, MODE) VALUES (arg_group_name, arg_mode)
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = arg_mode;
  INSERT INTO firewall_groups (NAME, MODE) VALUES (arg_group_name, arg_mode) ON DUPLICATE KEY UPDATE MODE = arg_mode;
  UPDATE cache_firewall_groups SET USERHOST = arg_userhost WHERE NAME = arg_group_name;
  UPDATE firewall_groups SET USERHOST = arg_userhost WHERE NAME = arg_group_name;
  IF arg_mode <> 'RECORDING' THEN
    INSERT INTO firewall_group_allowlist (NAME, RULE) SELECT NAME, RULE FROM cache_firewall_group_allowlist
      LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM firewall_group_allowlist WHERE NAME = arg_group_name) AS kept ON KEPT_HASH = RULE_HASH
      WHERE NAME = arg_group_name AND KEPT_HASH IS NULL;
  END IF;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_set_firewall_mode`(arg_userhost VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_mode VARCHAR(12))
    SQL SECURITY INVOKER
body: BEGIN
  DECLARE added INT;
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  SET arg_mode = UPPER(COALESCE(arg_mode, ''));
  IF COALESCE(arg_userhost, '') NOT LIKE '%@%' THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'An account is written as user@host.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode NOT IN ('OFF', 'RECORDING', 'DETECTING', 'PROTECTING', 'RESET') THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no mode ', arg_mode, '.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode = 'PROTECTING' AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'PROTECTING mode requested for ', arg_userhost, ' but the allowlist is empty.') AS result;
    LEAVE body;
  END IF;
  IF arg_mode = 'RECORDING' THEN
    INSERT INTO cache_firewall_whitelist (USERHOST, RULE) SELECT DISTINCT USERHOST, RULE FROM firewall_whitelist AS kept WHERE USERHOST = arg_userhost
      AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)));
    SET added = ROW_COUNT();
    SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS `read_firewall_whitelist(arg_userhost,FW.rule)`
      FROM firewall_whitelist WHERE USERHOST = arg_userhost;
  END IF;
  IF arg_mode = 'RESET' THEN
    DELETE FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost;
    DELETE FROM firewall_whitelist WHERE USERHOST = arg_userhost;
    UPDATE cache_firewall_users SET CLEARED_AT = UTC_TIMESTAMP(3) WHERE USERHOST = arg_userhost;
    SET arg_mode = 'OFF';
  END IF;
  INSERT INTO cache_firewall_users (USERHOST, MODE) VALUES (arg_userhost, arg_mode)
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = arg_mode;
  INSERT INTO firewall_users (USERHOST, MODE) VALUES (arg_userhost, arg_mode) ON DUPLICATE KEY UPDATE MODE = arg_mode;
  IF arg_mode <> 'RECORDING' THEN
    INSERT INTO firewall_whitelist (USERHOST, RULE) SELECT USERHOST, RULE FROM cache_firewall_whitelist
      LEFT JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(RULE, 256)) AS BINARY(32)) AS KEPT_HASH FROM firewall_whitelist WHERE USERHOST = arg_userhost) AS kept ON KEPT_HASH = RULE_HASH
      WHERE USERHOST = arg_userhost AND KEPT_HASH IS NULL;
  END IF;
  COMMIT;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

CREATE ROLE portcullis_firewall_admin;
GRANT USAGE ON *.* TO `portcullis_firewall_admin`@`%`;
GRANT SELECT, INSERT, UPDATE, DELETE, EXECUTE ON `portcullis_firewall`.* TO `portcullis_firewall_admin`@`%`;
CREATE ROLE portcullis_firewall_gateway;
GRANT USAGE ON *.* TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `mysql`.`default_roles` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `mysql`.`global_grants` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `mysql`.`role_edges` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT ON `portcullis_firewall`.`cache_firewall_group_allowlist` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `portcullis_firewall`.`cache_firewall_groups` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `portcullis_firewall`.`cache_firewall_membership` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `portcullis_firewall`.`cache_firewall_users` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT ON `portcullis_firewall`.`cache_firewall_whitelist` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE ON `portcullis_firewall`.`firewall_counters` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE, DELETE ON `portcullis_firewall`.`firewall_events` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE, DELETE ON `portcullis_firewall`.`firewall_gateways` TO `portcullis_firewall_gateway`@`%`;
GRANT INSERT ON `portcullis_firewall`.`firewall_group_allowlist` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, UPDATE (`REVISION`) ON `portcullis_firewall`.`firewall_settings` TO `portcullis_firewall_gateway`@`%`;
GRANT INSERT ON `portcullis_firewall`.`firewall_whitelist` TO `portcullis_firewall_gateway`@`%`;
GRANT EXECUTE ON PROCEDURE `portcullis_firewall`.`sp_record_account_rules` TO `portcullis_firewall_gateway`@`%`;
GRANT EXECUTE ON PROCEDURE `portcullis_firewall`.`sp_record_group_rules` TO `portcullis_firewall_gateway`@`%`;
