-- The built-in firewall as release 0.2.0 installed and filled it, from mysqldump and SHOW GRANTS, while its gateway ran.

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

LOCK TABLES `cache_firewall_group_allowlist` WRITE;
/*!40000 ALTER TABLE `cache_firewall_group_allowlist` DISABLE KEYS */;
INSERT INTO `cache_firewall_group_allowlist` (`NAME`, `RULE`) VALUES ('shop','SELECT COUNT ( * ) FROM `t`'),('shop','SELECT `a` FROM `t` WHERE `a` = TRUE'),('shop','SELECT @@`version_comment` LIMIT ?');
/*!40000 ALTER TABLE `cache_firewall_group_allowlist` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_groups` (
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','DETECTING') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'OFF',
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin DEFAULT NULL,
  `RECORDING_ENDED_AT` datetime(3) DEFAULT NULL,
  `CLEARED_AT` datetime(3) DEFAULT NULL,
  `MATCHING` enum('EXACT','TOLERANT') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'TOLERANT' /*!80023 INVISIBLE */,
  PRIMARY KEY (`NAME`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `cache_firewall_groups` WRITE;
/*!40000 ALTER TABLE `cache_firewall_groups` DISABLE KEYS */;
INSERT INTO `cache_firewall_groups` (`NAME`, `MODE`, `USERHOST`, `RECORDING_ENDED_AT`, `CLEARED_AT`, `MATCHING`) VALUES ('shop','PROTECTING',NULL,'2026-12-25 16:33:51.755',NULL,'TOLERANT');
/*!40000 ALTER TABLE `cache_firewall_groups` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_membership` (
  `GROUP_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MEMBER_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`GROUP_ID`,`MEMBER_ID`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `cache_firewall_membership` WRITE;
/*!40000 ALTER TABLE `cache_firewall_membership` DISABLE KEYS */;
INSERT INTO `cache_firewall_membership` VALUES ('shop','shop@%');
/*!40000 ALTER TABLE `cache_firewall_membership` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_users` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','DETECTING') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'OFF',
  `RECORDING_ENDED_AT` datetime(3) DEFAULT NULL,
  `CLEARED_AT` datetime(3) DEFAULT NULL,
  `MATCHING` enum('EXACT','TOLERANT') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'TOLERANT' /*!80023 INVISIBLE */,
  PRIMARY KEY (`USERHOST`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `cache_firewall_users` WRITE;
/*!40000 ALTER TABLE `cache_firewall_users` DISABLE KEYS */;
INSERT INTO `cache_firewall_users` (`USERHOST`, `MODE`, `RECORDING_ENDED_AT`, `CLEARED_AT`, `MATCHING`) VALUES ('learner@%','RECORDING',NULL,NULL,'TOLERANT');
/*!40000 ALTER TABLE `cache_firewall_users` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `cache_firewall_whitelist` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE_HASH` binary(32) GENERATED ALWAYS AS (unhex(sha2(`RULE`,256))) STORED NOT NULL,
  PRIMARY KEY (`USERHOST`,`RULE_HASH`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `cache_firewall_whitelist` WRITE;
/*!40000 ALTER TABLE `cache_firewall_whitelist` DISABLE KEYS */;
INSERT INTO `cache_firewall_whitelist` (`USERHOST`, `RULE`) VALUES ('learner@%','SELECT `b` FROM `t`'),('learner@%','SELECT @@`version_comment` LIMIT ?');
/*!40000 ALTER TABLE `cache_firewall_whitelist` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_activity` (
  `KIND` enum('group','account','all') COLLATE utf8mb4_0900_bin NOT NULL,
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `PERIOD_SECONDS` int NOT NULL,
  `PERIOD_START` bigint NOT NULL COMMENT 'In seconds since 1970',
  `GRANTED` bigint unsigned NOT NULL DEFAULT '0',
  `UNMATCHED` bigint unsigned NOT NULL DEFAULT '0' COMMENT 'Of those granted, the ones without a rule. For the kind all, the suspicious ones',
  `BLOCKED` bigint unsigned NOT NULL DEFAULT '0',
  `NEW_RULES` bigint unsigned NOT NULL DEFAULT '0',
  PRIMARY KEY (`KIND`,`NAME`,`PERIOD_SECONDS`,`PERIOD_START`),
  KEY `PERIOD_SECONDS` (`PERIOD_SECONDS`,`PERIOD_START`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_activity` WRITE;
/*!40000 ALTER TABLE `firewall_activity` DISABLE KEYS */;
INSERT INTO `firewall_activity` VALUES ('group','shop',10,1798216430,4,3,1,3),('group','shop',3600,1798214400,4,3,1,3),('account','learner@%',10,1798216430,2,2,0,2),('account','learner@%',3600,1798214400,2,2,0,2),('all','',10,1798216430,6,0,1,0),('all','',3600,1798214400,6,0,1,0);
/*!40000 ALTER TABLE `firewall_activity` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_counters` (
  `NAME` varchar(32) COLLATE utf8mb4_0900_bin NOT NULL,
  `VALUE` bigint unsigned NOT NULL,
  PRIMARY KEY (`NAME`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_counters` WRITE;
/*!40000 ALTER TABLE `firewall_counters` DISABLE KEYS */;
INSERT INTO `firewall_counters` VALUES ('denied',1),('granted',6);
/*!40000 ALTER TABLE `firewall_counters` ENABLE KEYS */;
UNLOCK TABLES;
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
  `CLIENT` varchar(255) COLLATE utf8mb4_0900_bin DEFAULT NULL /*!80023 INVISIBLE */,
  `PROGRAM` varchar(100) COLLATE utf8mb4_0900_bin DEFAULT NULL /*!80023 INVISIBLE */,
  PRIMARY KEY (`ID`),
  KEY `LAST_SEEN` (`LAST_SEEN`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_events` WRITE;
/*!40000 ALTER TABLE `firewall_events` DISABLE KEYS */;
INSERT INTO `firewall_events` (`ID`, `USERHOST`, `KIND`, `REASON`, `RULE`, `HITS`, `FIRST_SEEN`, `LAST_SEEN`, `CLIENT`, `PROGRAM`) VALUES ('bca7af3415b0f904ac4609dc1c338d39f05b324dc17ec6f959db2ab7f4c23230','shop@%','BLOCKED','NO_MATCH','DELETE FROM `t`',1,'2026-12-25 16:33:53.090','2026-12-25 16:33:53.090','127.0.0.1','mysql');
/*!40000 ALTER TABLE `firewall_events` ENABLE KEYS */;
UNLOCK TABLES;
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
  `LOADED_STATE` varchar(64) COLLATE utf8mb4_0900_bin DEFAULT NULL /*!80023 INVISIBLE */,
  `LOADED_AT` datetime(3) DEFAULT NULL /*!80023 INVISIBLE */,
  PRIMARY KEY (`ID`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_gateways` WRITE;
/*!40000 ALTER TABLE `firewall_gateways` DISABLE KEYS */;
INSERT INTO `firewall_gateways` (`ID`, `HOSTNAME`, `LISTEN`, `ADDRESS`, `CONNECTION_IDS`, `NEWEST_CONNECTION_ID`, `STARTED_AT`, `SEEN_AT`, `LOADED_STATE`, `LOADED_AT`) VALUES ('fff4883b-0a06-47e9-8cf8-feb51643d5b8','vm','127.0.0.1:34712','localhost','[]',0,'2026-12-25 16:35:44.850','2026-12-25 16:35:44.850','f7f1edfe-0080-11f2-818b-02fc00000001 1 0','2026-12-25 16:35:44.832');
/*!40000 ALTER TABLE `firewall_gateways` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_group_allowlist` (
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `ID` int unsigned NOT NULL AUTO_INCREMENT,
  PRIMARY KEY (`ID`),
  KEY `NAME` (`NAME`)
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_group_allowlist` WRITE;
/*!40000 ALTER TABLE `firewall_group_allowlist` DISABLE KEYS */;
INSERT INTO `firewall_group_allowlist` VALUES ('shop','SELECT COUNT ( * ) FROM `t`',1),('shop','SELECT `a` FROM `t` WHERE `a` = TRUE',2),('shop','SELECT @@`version_comment` LIMIT ?',3);
/*!40000 ALTER TABLE `firewall_group_allowlist` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_groups` (
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','DETECTING') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'OFF',
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin DEFAULT NULL,
  `MATCHING` enum('EXACT','TOLERANT') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'TOLERANT' /*!80023 INVISIBLE */,
  PRIMARY KEY (`NAME`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_groups` WRITE;
/*!40000 ALTER TABLE `firewall_groups` DISABLE KEYS */;
INSERT INTO `firewall_groups` (`NAME`, `MODE`, `USERHOST`, `MATCHING`) VALUES ('shop','PROTECTING',NULL,'TOLERANT');
/*!40000 ALTER TABLE `firewall_groups` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_membership` (
  `GROUP_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MEMBER_ID` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`GROUP_ID`,`MEMBER_ID`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_membership` WRITE;
/*!40000 ALTER TABLE `firewall_membership` DISABLE KEYS */;
INSERT INTO `firewall_membership` VALUES ('shop','shop@%');
/*!40000 ALTER TABLE `firewall_membership` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_rule_notes` (
  `KIND` enum('group','account') COLLATE utf8mb4_0900_bin NOT NULL,
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE_HASH` binary(32) NOT NULL,
  `ADDED_AT` datetime(3) DEFAULT NULL COMMENT 'NULL for a rule from before counting began',
  `RECORDED` tinyint(1) NOT NULL DEFAULT '0',
  `REVIEWED_BY` varchar(288) COLLATE utf8mb4_0900_bin DEFAULT NULL,
  `REVIEWED_AT` datetime(3) DEFAULT NULL,
  PRIMARY KEY (`KIND`,`NAME`,`RULE_HASH`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_rule_notes` WRITE;
/*!40000 ALTER TABLE `firewall_rule_notes` DISABLE KEYS */;
INSERT INTO `firewall_rule_notes` VALUES ('group','shop',0x17E3CACF03887532B3FCBF970D68816EC2DE9EB9CDB87E847D9F726C153FDE6B,'2026-12-25 16:33:50.228',1,NULL,NULL),('group','shop',0x7209FF753DDEC670E1A739987AEF4F0282B0519B67D59C1EA442ED4B2907CC51,'2026-12-25 16:33:50.228',1,NULL,NULL),('group','shop',0x9B0E93ED321AC7725F0D1F58D5414D35849DBE403ACEBC8139B3582691FCFAD2,'2026-12-25 16:33:50.006',1,NULL,NULL),('account','learner@%',0x6BF82335E681A319E3D4813B3F88BA14773E94D0F529DAB2EC9309F81FD8E998,'2026-12-25 16:33:50.234',1,NULL,NULL),('account','learner@%',0x9B0E93ED321AC7725F0D1F58D5414D35849DBE403ACEBC8139B3582691FCFAD2,'2026-12-25 16:33:50.234',1,NULL,NULL);
/*!40000 ALTER TABLE `firewall_rule_notes` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_rule_usage` (
  `KIND` enum('group','account') COLLATE utf8mb4_0900_bin NOT NULL,
  `NAME` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE_HASH` binary(32) NOT NULL,
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `HITS` bigint unsigned NOT NULL DEFAULT '0',
  `FIRST_SEEN` datetime(3) NOT NULL,
  `LAST_SEEN` datetime(3) NOT NULL,
  PRIMARY KEY (`KIND`,`NAME`,`RULE_HASH`,`USERHOST`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_rule_usage` WRITE;
/*!40000 ALTER TABLE `firewall_rule_usage` DISABLE KEYS */;
INSERT INTO `firewall_rule_usage` VALUES ('group','shop',0x17E3CACF03887532B3FCBF970D68816EC2DE9EB9CDB87E847D9F726C153FDE6B,'shop@%',1,'2026-12-25 16:33:52.041','2026-12-25 16:33:52.041'),('group','shop',0x7209FF753DDEC670E1A739987AEF4F0282B0519B67D59C1EA442ED4B2907CC51,'shop@%',1,'2026-12-25 16:33:52.041','2026-12-25 16:33:52.041'),('group','shop',0x9B0E93ED321AC7725F0D1F58D5414D35849DBE403ACEBC8139B3582691FCFAD2,'shop@%',2,'2026-12-25 16:33:50.000','2026-12-25 16:33:54.063'),('account','learner@%',0x6BF82335E681A319E3D4813B3F88BA14773E94D0F529DAB2EC9309F81FD8E998,'learner@%',1,'2026-12-25 16:33:52.041','2026-12-25 16:33:52.041'),('account','learner@%',0x9B0E93ED321AC7725F0D1F58D5414D35849DBE403ACEBC8139B3582691FCFAD2,'learner@%',1,'2026-12-25 16:33:52.041','2026-12-25 16:33:52.041');
/*!40000 ALTER TABLE `firewall_rule_usage` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_settings` (
  `ID` tinyint NOT NULL,
  `VERSION` int NOT NULL,
  `ENABLED` tinyint(1) NOT NULL DEFAULT '1',
  `TRACE` tinyint(1) NOT NULL DEFAULT '0',
  `REVISION` char(36) COLLATE utf8mb4_0900_bin NOT NULL DEFAULT '' COMMENT 'Changes whenever gateways must read the cache again',
  `COUNTING_SINCE` datetime(3) DEFAULT NULL /*!80023 INVISIBLE */,
  `SCHEMA_VERSION` int NOT NULL DEFAULT '1',
  PRIMARY KEY (`ID`),
  CONSTRAINT `firewall_settings_chk_1` CHECK ((`ID` = 1))
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_settings` WRITE;
/*!40000 ALTER TABLE `firewall_settings` DISABLE KEYS */;
INSERT INTO `firewall_settings` (`ID`, `VERSION`, `ENABLED`, `TRACE`, `REVISION`, `COUNTING_SINCE`, `SCHEMA_VERSION`) VALUES (1,1,1,0,'f7f1edfe-0080-11f2-818b-02fc00000001','2026-12-25 16:33:48.725',3);
/*!40000 ALTER TABLE `firewall_settings` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_users` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `MODE` enum('OFF','RECORDING','PROTECTING','RESET','DETECTING') COLLATE utf8mb4_0900_bin DEFAULT 'OFF',
  `MATCHING` enum('EXACT','TOLERANT') COLLATE utf8mb4_0900_bin NOT NULL DEFAULT 'TOLERANT' /*!80023 INVISIBLE */,
  PRIMARY KEY (`USERHOST`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_users` WRITE;
/*!40000 ALTER TABLE `firewall_users` DISABLE KEYS */;
INSERT INTO `firewall_users` (`USERHOST`, `MODE`, `MATCHING`) VALUES ('learner@%','RECORDING','TOLERANT');
/*!40000 ALTER TABLE `firewall_users` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `firewall_whitelist` (
  `USERHOST` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `RULE` mediumtext COLLATE utf8mb4_0900_bin NOT NULL,
  `ID` int unsigned NOT NULL AUTO_INCREMENT,
  PRIMARY KEY (`ID`),
  KEY `USERHOST` (`USERHOST`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `firewall_whitelist` WRITE;
/*!40000 ALTER TABLE `firewall_whitelist` DISABLE KEYS */;
/*!40000 ALTER TABLE `firewall_whitelist` ENABLE KEYS */;
UNLOCK TABLES;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` FUNCTION `mysql_firewall_flush_status`() RETURNS char(2) CHARSET utf8mb4 COLLATE utf8mb4_0900_bin
    DETERMINISTIC
    SQL SECURITY INVOKER
    COMMENT 'Portcullis cf7770534521'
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
    COMMENT 'Portcullis 022bc5bf245b'
body: BEGIN
  DECLARE digest, outline MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin;
  SET digest = STATEMENT_DIGEST_TEXT(arg_statement);
  SET outline = REGEXP_REPLACE(digest, '`[^`]*`', '');
  IF LENGTH(digest) - LENGTH(outline) + 2 * (1 + LENGTH(REGEXP_REPLACE(outline, '[^ @]', '')))
      + IF(REGEXP_LIKE(arg_statement, '[[:alnum:]_$]{65}|`[^`]{65,}`(?![[:alnum:]_])'), 260, 68) > @@GLOBAL.max_digest_length
      OR REGEXP_LIKE(outline, '(?<![?], |[(]|/[*] , )[.]{3}') THEN
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'MySQL cuts this digest at max_digest_length. Record the statement, or add it in the console.';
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
    COMMENT 'Portcullis 5403fabd5606'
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
    COMMENT 'Portcullis 7c55cbe72cfe'
body: BEGIN
  DECLARE digest, outline MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin;
  SET digest = STATEMENT_DIGEST_TEXT(arg_statement);
  SET outline = REGEXP_REPLACE(digest, '`[^`]*`', '');
  IF LENGTH(digest) - LENGTH(outline) + 2 * (1 + LENGTH(REGEXP_REPLACE(outline, '[^ @]', '')))
      + IF(REGEXP_LIKE(arg_statement, '[[:alnum:]_$]{65}|`[^`]{65,}`(?![[:alnum:]_])'), 260, 68) > @@GLOBAL.max_digest_length
      OR REGEXP_LIKE(outline, '(?<![?], |[(]|/[*] , )[.]{3}') THEN
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'MySQL cuts this digest at max_digest_length. Record the statement, or add it in the console.';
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
    COMMENT 'Portcullis a2b1eae4473b'
body: BEGIN
  DECLARE fresh INT;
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
  DELETE FROM firewall_rule_notes WHERE KIND = 'account' AND NAME = arg_name
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist AS kept WHERE kept.USERHOST = arg_name AND kept.RULE_HASH = firewall_rule_notes.RULE_HASH);
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
    SELECT 'account', arg_name, RULE_HASH, UTC_TIMESTAMP(3), false FROM (SELECT GIVEN_HASH AS RULE_HASH FROM (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_add, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes
    WHERE NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_name AND RULE_HASH = GIVEN_HASH)) AS added;
  SET fresh = ROW_COUNT();
  IF fresh > 0 THEN
    INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
      VALUES ('account', arg_name, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('account', arg_name, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
      ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
  END IF;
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
    COMMENT 'Portcullis c726ecfdc0f4'
body: BEGIN
  DECLARE fresh INT;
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
  DELETE FROM firewall_rule_notes WHERE KIND = 'group' AND NAME = arg_name
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist AS kept WHERE kept.NAME = arg_name AND kept.RULE_HASH = firewall_rule_notes.RULE_HASH);
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
    SELECT 'group', arg_name, RULE_HASH, UTC_TIMESTAMP(3), false FROM (SELECT GIVEN_HASH AS RULE_HASH FROM (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_add, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes
    WHERE NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_name AND RULE_HASH = GIVEN_HASH)) AS added;
  SET fresh = ROW_COUNT();
  IF fresh > 0 THEN
    INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
      VALUES ('group', arg_name, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('group', arg_name, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
      ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
  END IF;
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
    COMMENT 'Portcullis d38c9be57f59'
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
    COMMENT 'Portcullis a22939fc5c71'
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
    COMMENT 'Portcullis a8101c784d75'
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_group_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no group ', COALESCE(arg_group_name, 'NULL'), '.') AS result;
    LEAVE body;
  END IF;
  DELETE FROM firewall_rule_usage WHERE KIND = 'group' AND NAME = arg_group_name;
  DELETE FROM firewall_rule_notes WHERE KIND = 'group' AND NAME = arg_group_name;
  DELETE FROM firewall_activity WHERE KIND = 'group' AND NAME = arg_group_name;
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
    COMMENT 'Portcullis 3f5402d025b4'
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
  DELETE FROM firewall_rule_usage WHERE KIND = 'group' AND NAME = arg_new_name;
  DELETE FROM firewall_rule_notes WHERE KIND = 'group' AND NAME = arg_new_name;
  DELETE FROM firewall_activity WHERE KIND = 'group' AND NAME = arg_new_name;
  UPDATE firewall_rule_usage SET KIND = 'group', NAME = arg_new_name WHERE KIND = 'group' AND NAME = arg_group_name;
  UPDATE firewall_rule_notes SET KIND = 'group', NAME = arg_new_name WHERE KIND = 'group' AND NAME = arg_group_name;
  UPDATE firewall_activity SET KIND = 'group', NAME = arg_new_name WHERE KIND = 'group' AND NAME = arg_group_name;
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
    COMMENT 'Portcullis 21c6106685eb'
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
  INSERT INTO cache_firewall_groups (NAME, MODE, USERHOST, MATCHING) SELECT arg_group_name, MODE, USERHOST, MATCHING FROM cache_firewall_users WHERE USERHOST = arg_userhost;
  INSERT INTO firewall_groups (NAME, MODE, USERHOST, MATCHING) SELECT arg_group_name, MODE, USERHOST, MATCHING FROM cache_firewall_users WHERE USERHOST = arg_userhost;
  INSERT INTO cache_firewall_group_allowlist (NAME, RULE) SELECT arg_group_name, RULE FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost;
  INSERT INTO firewall_group_allowlist (NAME, RULE) SELECT arg_group_name, RULE FROM firewall_whitelist WHERE USERHOST = arg_userhost;
  INSERT INTO cache_firewall_membership VALUES (arg_group_name, arg_userhost) ON DUPLICATE KEY UPDATE MEMBER_ID = arg_userhost;
  INSERT INTO firewall_membership VALUES (arg_group_name, arg_userhost) ON DUPLICATE KEY UPDATE MEMBER_ID = arg_userhost;
  DELETE FROM firewall_rule_usage WHERE KIND = 'group' AND NAME = arg_group_name;
  DELETE FROM firewall_rule_notes WHERE KIND = 'group' AND NAME = arg_group_name;
  DELETE FROM firewall_activity WHERE KIND = 'group' AND NAME = arg_group_name;
  UPDATE firewall_rule_usage SET KIND = 'group', NAME = arg_group_name WHERE KIND = 'account' AND NAME = arg_userhost;
  UPDATE firewall_rule_notes SET KIND = 'group', NAME = arg_group_name WHERE KIND = 'account' AND NAME = arg_userhost;
  UPDATE firewall_activity SET KIND = 'group', NAME = arg_group_name WHERE KIND = 'account' AND NAME = arg_userhost;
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
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_move_account_evidence`(arg_from VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_to VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin)
    SQL SECURITY INVOKER
    COMMENT 'Portcullis 5100f7cc7fd9'
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  DELETE FROM firewall_rule_usage WHERE KIND = 'account' AND NAME = arg_to;
  DELETE FROM firewall_rule_notes WHERE KIND = 'account' AND NAME = arg_to;
  DELETE FROM firewall_activity WHERE KIND = 'account' AND NAME = arg_to;
  UPDATE firewall_rule_usage SET KIND = 'account', NAME = arg_to WHERE KIND = 'account' AND NAME = arg_from;
  UPDATE firewall_rule_notes SET KIND = 'account', NAME = arg_to WHERE KIND = 'account' AND NAME = arg_from;
  UPDATE firewall_activity SET KIND = 'account', NAME = arg_to WHERE KIND = 'account' AND NAME = arg_from;
  UPDATE IGNORE firewall_rule_usage SET USERHOST = arg_to WHERE USERHOST = arg_from;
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
    COMMENT 'Portcullis 9465800f0728'
body: BEGIN
  DECLARE fresh INT;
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
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
    SELECT 'account', arg_name, RULE_HASH, UTC_TIMESTAMP(3), true FROM (SELECT UNHEX(SHA2(GIVEN, 256)) AS RULE_HASH FROM (SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$.rule', SEEN_AT DATETIME(3) PATH '$.at')) AS given
    JOIN cache_firewall_users AS profile ON profile.USERHOST = arg_name AND (CLEARED_AT IS NULL OR SEEN_AT > CLEARED_AT)
    AND (MODE = 'RECORDING' OR SEEN_AT <= RECORDING_ENDED_AT)
    WHERE NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_name AND RULE_HASH = UNHEX(SHA2(GIVEN, 256)))) AS recorded) AS added;
  SET fresh = ROW_COUNT();
  IF fresh > 0 THEN
    INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
      VALUES ('account', arg_name, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('account', arg_name, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
      ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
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
    COMMENT 'Portcullis 18695f8836fa'
body: BEGIN
  DECLARE fresh INT;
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
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
    SELECT 'group', arg_name, RULE_HASH, UTC_TIMESTAMP(3), true FROM (SELECT UNHEX(SHA2(GIVEN, 256)) AS RULE_HASH FROM (SELECT DISTINCT arg_name, GIVEN FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$.rule', SEEN_AT DATETIME(3) PATH '$.at')) AS given
    JOIN cache_firewall_groups AS profile ON profile.NAME = arg_name AND (CLEARED_AT IS NULL OR SEEN_AT > CLEARED_AT)
    AND (MODE = 'RECORDING' OR SEEN_AT <= RECORDING_ENDED_AT)
    WHERE NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_name AND RULE_HASH = UNHEX(SHA2(GIVEN, 256)))) AS recorded) AS added;
  SET fresh = ROW_COUNT();
  IF fresh > 0 THEN
    INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
      VALUES ('group', arg_name, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('group', arg_name, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
      ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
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
    COMMENT 'Portcullis 8f926cff9649'
body: BEGIN
  DECLARE added INT;
  DECLARE fresh INT;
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
  INSERT INTO firewall_groups (NAME, MODE, MATCHING) VALUES (arg_group_name, 'OFF',
    IF(NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name), 'TOLERANT', (SELECT MATCHING FROM cache_firewall_groups WHERE NAME = arg_group_name)))
    ON DUPLICATE KEY UPDATE MODE = 'OFF';
  UPDATE cache_firewall_groups SET MATCHING = (SELECT MATCHING FROM firewall_groups WHERE NAME = arg_group_name) WHERE NAME = arg_group_name;
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
    SELECT 'group', arg_group_name, RULE_HASH, UTC_TIMESTAMP(3), false FROM (SELECT UNHEX(SHA2(RULE, 256)) AS RULE_HASH FROM firewall_group_allowlist AS kept WHERE NAME = arg_group_name
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist AS loaded WHERE NAME = arg_group_name AND loaded.RULE_HASH = UNHEX(SHA2(kept.RULE, 256)))) AS added;
  SET fresh = ROW_COUNT();
  IF fresh > 0 THEN
    INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
      VALUES ('group', arg_group_name, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('group', arg_group_name, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
      ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
  END IF;
  DELETE FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name;
  INSERT INTO cache_firewall_group_allowlist (NAME, RULE) SELECT DISTINCT NAME, RULE FROM firewall_group_allowlist AS kept WHERE NAME = arg_group_name
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)));
  SET added = ROW_COUNT();
  SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS `read_firewall_group_allowlist(arg_group_name,FW.rule)`
    FROM firewall_group_allowlist WHERE NAME = arg_group_name;
  DELETE FROM firewall_rule_notes WHERE KIND = 'group' AND NAME = arg_group_name
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist AS kept WHERE kept.NAME = arg_group_name AND kept.RULE_HASH = firewall_rule_notes.RULE_HASH);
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
    COMMENT 'Portcullis 438777bb48c8'
body: BEGIN
  DECLARE added INT;
  DECLARE fresh INT;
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
  INSERT INTO firewall_users (USERHOST, MODE, MATCHING) VALUES (arg_userhost, 'OFF',
    IF(NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost), 'TOLERANT', (SELECT MATCHING FROM cache_firewall_users WHERE USERHOST = arg_userhost)))
    ON DUPLICATE KEY UPDATE MODE = 'OFF';
  UPDATE cache_firewall_users SET MATCHING = (SELECT MATCHING FROM firewall_users WHERE USERHOST = arg_userhost) WHERE USERHOST = arg_userhost;
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
    SELECT 'account', arg_userhost, RULE_HASH, UTC_TIMESTAMP(3), false FROM (SELECT UNHEX(SHA2(RULE, 256)) AS RULE_HASH FROM firewall_whitelist AS kept WHERE USERHOST = arg_userhost
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist AS loaded WHERE USERHOST = arg_userhost AND loaded.RULE_HASH = UNHEX(SHA2(kept.RULE, 256)))) AS added;
  SET fresh = ROW_COUNT();
  IF fresh > 0 THEN
    INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
      VALUES ('account', arg_userhost, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('account', arg_userhost, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
      ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
  END IF;
  DELETE FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost;
  INSERT INTO cache_firewall_whitelist (USERHOST, RULE) SELECT DISTINCT USERHOST, RULE FROM firewall_whitelist AS kept WHERE USERHOST = arg_userhost
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost AND RULE_HASH = UNHEX(SHA2(kept.RULE, 256)));
  SET added = ROW_COUNT();
  SELECT CONCAT('Rules added: ', added, ', already existed: ', COUNT(*) - added, '.') AS `read_firewall_whitelist(arg_userhost,FW.rule)`
    FROM firewall_whitelist WHERE USERHOST = arg_userhost;
  DELETE FROM firewall_rule_notes WHERE KIND = 'account' AND NAME = arg_userhost
    AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist AS kept WHERE kept.USERHOST = arg_userhost AND kept.RULE_HASH = firewall_rule_notes.RULE_HASH);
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
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_review_account_rules`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_rules JSON, arg_reviewed BOOLEAN)
    SQL SECURITY INVOKER
    COMMENT 'Portcullis 95c618bf5c8a'
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH)
    SELECT 'account', arg_name, RULE_HASH FROM cache_firewall_whitelist JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = RULE_HASH WHERE USERHOST = arg_name;
  UPDATE firewall_rule_notes JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = RULE_HASH
    SET REVIEWED_BY = IF(arg_reviewed, CURRENT_USER(), NULL), REVIEWED_AT = IF(arg_reviewed, UTC_TIMESTAMP(3), NULL) WHERE KIND = 'account' AND NAME = arg_name;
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
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_review_group_rules`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_rules JSON, arg_reviewed BOOLEAN)
    SQL SECURITY INVOKER
    COMMENT 'Portcullis d743a07ccd56'
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH)
    SELECT 'group', arg_name, RULE_HASH FROM cache_firewall_group_allowlist JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = RULE_HASH WHERE NAME = arg_name;
  UPDATE firewall_rule_notes JOIN (SELECT DISTINCT CAST(UNHEX(SHA2(GIVEN, 256)) AS BINARY(32)) AS GIVEN_HASH FROM JSON_TABLE(arg_rules, '$[*]' COLUMNS (GIVEN MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin PATH '$')) AS given) AS hashes ON GIVEN_HASH = RULE_HASH
    SET REVIEWED_BY = IF(arg_reviewed, CURRENT_USER(), NULL), REVIEWED_AT = IF(arg_reviewed, UTC_TIMESTAMP(3), NULL) WHERE KIND = 'group' AND NAME = arg_name;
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
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_set_account_matching`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_matching VARCHAR(12))
    SQL SECURITY INVOKER
    COMMENT 'Portcullis fbeefdffd8b2'
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  SET arg_matching = UPPER(COALESCE(arg_matching, ''));
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_users WHERE USERHOST = arg_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no such profile.') AS result;
    LEAVE body;
  END IF;
  IF arg_matching NOT IN ('EXACT', 'TOLERANT') THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'Matching is EXACT or TOLERANT.') AS result;
    LEAVE body;
  END IF;
  UPDATE firewall_users SET MATCHING = arg_matching WHERE USERHOST = arg_name;
  UPDATE cache_firewall_users SET MATCHING = arg_matching WHERE USERHOST = arg_name;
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
    COMMENT 'Portcullis da01910e1977'
body: BEGIN
  DECLARE added INT;
  DECLARE fresh INT;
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
    INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
      SELECT 'group', arg_group_name, RULE_HASH, UTC_TIMESTAMP(3), false FROM (SELECT UNHEX(SHA2(RULE, 256)) AS RULE_HASH FROM firewall_group_allowlist AS kept WHERE NAME = arg_group_name
      AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist AS loaded WHERE NAME = arg_group_name AND loaded.RULE_HASH = UNHEX(SHA2(kept.RULE, 256)))) AS added;
    SET fresh = ROW_COUNT();
    IF fresh > 0 THEN
      INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
        VALUES ('group', arg_group_name, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('group', arg_group_name, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
        ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
    END IF;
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
    DELETE FROM firewall_rule_usage WHERE KIND = 'group' AND NAME = arg_group_name;
    DELETE FROM firewall_rule_notes WHERE KIND = 'group' AND NAME = arg_group_name;
    DELETE FROM firewall_activity WHERE KIND = 'group' AND NAME = arg_group_name;
    SET arg_mode = 'OFF';
  END IF;
  INSERT INTO cache_firewall_groups (NAME, MODE) VALUES (arg_group_name, arg_mode)
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = arg_mode;
  INSERT INTO firewall_groups (NAME, MODE, MATCHING) VALUES (arg_group_name, arg_mode,
    IF(NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name), 'TOLERANT', (SELECT MATCHING FROM cache_firewall_groups WHERE NAME = arg_group_name)))
    ON DUPLICATE KEY UPDATE MODE = arg_mode;
  UPDATE cache_firewall_groups SET MATCHING = (SELECT MATCHING FROM firewall_groups WHERE NAME = arg_group_name) WHERE NAME = arg_group_name;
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
    COMMENT 'Portcullis c0c4e23b38f2'
body: BEGIN
  DECLARE added INT;
  DECLARE fresh INT;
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
    INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
      SELECT 'group', arg_group_name, RULE_HASH, UTC_TIMESTAMP(3), false FROM (SELECT UNHEX(SHA2(RULE, 256)) AS RULE_HASH FROM firewall_group_allowlist AS kept WHERE NAME = arg_group_name
      AND NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist AS loaded WHERE NAME = arg_group_name AND loaded.RULE_HASH = UNHEX(SHA2(kept.RULE, 256)))) AS added;
    SET fresh = ROW_COUNT();
    IF fresh > 0 THEN
      INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
        VALUES ('group', arg_group_name, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('group', arg_group_name, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
        ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
    END IF;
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
    DELETE FROM firewall_rule_usage WHERE KIND = 'group' AND NAME = arg_group_name;
    DELETE FROM firewall_rule_notes WHERE KIND = 'group' AND NAME = arg_group_name;
    DELETE FROM firewall_activity WHERE KIND = 'group' AND NAME = arg_group_name;
    SET arg_mode = 'OFF';
  END IF;
  INSERT INTO cache_firewall_groups (NAME, MODE) VALUES (arg_group_name, arg_mode)
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = arg_mode;
  INSERT INTO firewall_groups (NAME, MODE, MATCHING) VALUES (arg_group_name, arg_mode,
    IF(NOT EXISTS (SELECT 1 FROM cache_firewall_group_allowlist WHERE NAME = arg_group_name), 'TOLERANT', (SELECT MATCHING FROM cache_firewall_groups WHERE NAME = arg_group_name)))
    ON DUPLICATE KEY UPDATE MODE = arg_mode;
  UPDATE cache_firewall_groups SET MATCHING = (SELECT MATCHING FROM firewall_groups WHERE NAME = arg_group_name) WHERE NAME = arg_group_name;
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
    COMMENT 'Portcullis e7a3f76a0cc9'
body: BEGIN
  DECLARE added INT;
  DECLARE fresh INT;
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
    INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)
      SELECT 'account', arg_userhost, RULE_HASH, UTC_TIMESTAMP(3), false FROM (SELECT UNHEX(SHA2(RULE, 256)) AS RULE_HASH FROM firewall_whitelist AS kept WHERE USERHOST = arg_userhost
      AND NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist AS loaded WHERE USERHOST = arg_userhost AND loaded.RULE_HASH = UNHEX(SHA2(kept.RULE, 256)))) AS added;
    SET fresh = ROW_COUNT();
    IF fresh > 0 THEN
      INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)
        VALUES ('account', arg_userhost, 10, UNIX_TIMESTAMP() DIV 10 * 10, fresh), ('account', arg_userhost, 3600, UNIX_TIMESTAMP() DIV 3600 * 3600, fresh)
        ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh;
    END IF;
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
    DELETE FROM firewall_rule_usage WHERE KIND = 'account' AND NAME = arg_userhost;
    DELETE FROM firewall_rule_notes WHERE KIND = 'account' AND NAME = arg_userhost;
    DELETE FROM firewall_activity WHERE KIND = 'account' AND NAME = arg_userhost;
    SET arg_mode = 'OFF';
  END IF;
  INSERT INTO cache_firewall_users (USERHOST, MODE) VALUES (arg_userhost, arg_mode)
    ON DUPLICATE KEY UPDATE RECORDING_ENDED_AT = IF(MODE = 'RECORDING', UTC_TIMESTAMP(3), RECORDING_ENDED_AT), MODE = arg_mode;
  INSERT INTO firewall_users (USERHOST, MODE, MATCHING) VALUES (arg_userhost, arg_mode,
    IF(NOT EXISTS (SELECT 1 FROM cache_firewall_whitelist WHERE USERHOST = arg_userhost), 'TOLERANT', (SELECT MATCHING FROM cache_firewall_users WHERE USERHOST = arg_userhost)))
    ON DUPLICATE KEY UPDATE MODE = arg_mode;
  UPDATE cache_firewall_users SET MATCHING = (SELECT MATCHING FROM firewall_users WHERE USERHOST = arg_userhost) WHERE USERHOST = arg_userhost;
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
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_0900_ai_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `sp_set_group_matching`(arg_name VARCHAR(288) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin, arg_matching VARCHAR(12))
    SQL SECURITY INVOKER
    COMMENT 'Portcullis c6330268af23'
body: BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  START TRANSACTION;
  UPDATE firewall_settings SET REVISION = UUID() WHERE ID = 1;
  SET arg_matching = UPPER(COALESCE(arg_matching, ''));
  IF NOT EXISTS (SELECT 1 FROM cache_firewall_groups WHERE NAME = arg_name) THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'There is no such profile.') AS result;
    LEAVE body;
  END IF;
  IF arg_matching NOT IN ('EXACT', 'TOLERANT') THEN
    ROLLBACK;
    SELECT CONCAT('ERROR: ', 'Matching is EXACT or TOLERANT.') AS result;
    LEAVE body;
  END IF;
  UPDATE firewall_groups SET MATCHING = arg_matching WHERE NAME = arg_name;
  UPDATE cache_firewall_groups SET MATCHING = arg_matching WHERE NAME = arg_name;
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
GRANT SELECT (`Host`, `User`, `password_last_changed`) ON `mysql`.`user` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT ON `portcullis_firewall`.`cache_firewall_group_allowlist` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `portcullis_firewall`.`cache_firewall_groups` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `portcullis_firewall`.`cache_firewall_membership` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT ON `portcullis_firewall`.`cache_firewall_users` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT ON `portcullis_firewall`.`cache_firewall_whitelist` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE, DELETE ON `portcullis_firewall`.`firewall_activity` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE ON `portcullis_firewall`.`firewall_counters` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE, DELETE ON `portcullis_firewall`.`firewall_events` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE, DELETE ON `portcullis_firewall`.`firewall_gateways` TO `portcullis_firewall_gateway`@`%`;
GRANT INSERT ON `portcullis_firewall`.`firewall_group_allowlist` TO `portcullis_firewall_gateway`@`%`;
GRANT INSERT (`ADDED_AT`, `KIND`, `NAME`, `RECORDED`, `RULE_HASH`) ON `portcullis_firewall`.`firewall_rule_notes` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, INSERT, UPDATE, DELETE ON `portcullis_firewall`.`firewall_rule_usage` TO `portcullis_firewall_gateway`@`%`;
GRANT SELECT, UPDATE (`REVISION`) ON `portcullis_firewall`.`firewall_settings` TO `portcullis_firewall_gateway`@`%`;
GRANT INSERT ON `portcullis_firewall`.`firewall_whitelist` TO `portcullis_firewall_gateway`@`%`;
GRANT EXECUTE ON PROCEDURE `portcullis_firewall`.`sp_record_account_rules` TO `portcullis_firewall_gateway`@`%`;
GRANT EXECUTE ON PROCEDURE `portcullis_firewall`.`sp_record_group_rules` TO `portcullis_firewall_gateway`@`%`;
