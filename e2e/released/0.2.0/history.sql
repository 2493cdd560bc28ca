-- The history that release 0.2.0 wrote for a new account, two grants and an undo, from mysqldump.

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

CREATE DATABASE /*!32312 IF NOT EXISTS*/ `portcullis` /*!40100 DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci */ /*!80016 DEFAULT ENCRYPTION='N' */;

USE `portcullis`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `change_outcomes` (
  `change_id` char(32) COLLATE utf8mb4_0900_bin NOT NULL,
  `status` varchar(16) COLLATE utf8mb4_0900_bin NOT NULL,
  `results` longtext COLLATE utf8mb4_0900_bin NOT NULL,
  `notices` longtext COLLATE utf8mb4_0900_bin NOT NULL,
  `state_after` longtext COLLATE utf8mb4_0900_bin,
  PRIMARY KEY (`change_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `change_outcomes` VALUES ('0306934024edbc604c06644a7216391a','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\",\"plugin\":\"caching_sha2_password\",\"password\":\"set\",\"factors\":[],\"settings\":{\"tls\":{\"mode\":\"NONE\",\"issuer\":\"\",\"subject\":\"\",\"cipher\":\"\"},\"maxQueriesPerHour\":0,\"maxUpdatesPerHour\":0,\"maxConnectionsPerHour\":0,\"maxUserConnections\":0,\"passwordExpired\":false,\"passwordLifetime\":\"DEFAULT\",\"passwordHistory\":\"DEFAULT\",\"passwordReuseDays\":\"DEFAULT\",\"requireCurrent\":\"DEFAULT\",\"failedLoginAttempts\":0,\"lockDays\":0,\"locked\":false,\"comment\":\"\",\"attributes\":\"\"},\"grants\":[{\"scope\":{\"level\":\"database\",\"database\":\"shop\"},\"privilege\":\"SELECT\"}],\"roles\":[],\"defaultRoles\":[]}],\"profiles\":[]}'),('272ae454efb104b661d5f5714dcd142b','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\",\"plugin\":\"caching_sha2_password\",\"password\":\"set\",\"factors\":[],\"settings\":{\"tls\":{\"mode\":\"NONE\",\"issuer\":\"\",\"subject\":\"\",\"cipher\":\"\"},\"maxQueriesPerHour\":0,\"maxUpdatesPerHour\":0,\"maxConnectionsPerHour\":0,\"maxUserConnections\":0,\"passwordExpired\":false,\"passwordLifetime\":\"DEFAULT\",\"passwordHistory\":\"DEFAULT\",\"passwordReuseDays\":\"DEFAULT\",\"requireCurrent\":\"DEFAULT\",\"failedLoginAttempts\":0,\"lockDays\":0,\"locked\":false,\"comment\":\"\",\"attributes\":\"\"},\"grants\":[{\"scope\":{\"level\":\"database\",\"database\":\"hr\"},\"privilege\":\"SELECT\"},{\"scope\":{\"level\":\"database\",\"database\":\"shop\"},\"privilege\":\"SELECT\"}],\"roles\":[],\"defaultRoles\":[]}],\"profiles\":[]}'),('32cc98719f3ee0c2fc51ae85bd554240','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\",\"plugin\":\"caching_sha2_password\",\"password\":\"set\",\"factors\":[],\"settings\":{\"tls\":{\"mode\":\"NONE\",\"issuer\":\"\",\"subject\":\"\",\"cipher\":\"\"},\"maxQueriesPerHour\":0,\"maxUpdatesPerHour\":0,\"maxConnectionsPerHour\":0,\"maxUserConnections\":0,\"passwordExpired\":false,\"passwordLifetime\":\"DEFAULT\",\"passwordHistory\":\"DEFAULT\",\"passwordReuseDays\":\"DEFAULT\",\"requireCurrent\":\"DEFAULT\",\"failedLoginAttempts\":0,\"lockDays\":0,\"locked\":false,\"comment\":\"\",\"attributes\":\"\"},\"grants\":[],\"roles\":[],\"defaultRoles\":[]}],\"profiles\":[]}'),('e1d22d8cfea8f5a9030d8db97a35166c','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\",\"plugin\":\"caching_sha2_password\",\"password\":\"set\",\"factors\":[],\"settings\":{\"tls\":{\"mode\":\"NONE\",\"issuer\":\"\",\"subject\":\"\",\"cipher\":\"\"},\"maxQueriesPerHour\":0,\"maxUpdatesPerHour\":0,\"maxConnectionsPerHour\":0,\"maxUserConnections\":0,\"passwordExpired\":false,\"passwordLifetime\":\"DEFAULT\",\"passwordHistory\":\"DEFAULT\",\"passwordReuseDays\":\"DEFAULT\",\"requireCurrent\":\"DEFAULT\",\"failedLoginAttempts\":0,\"lockDays\":0,\"locked\":false,\"comment\":\"\",\"attributes\":\"\"},\"grants\":[{\"scope\":{\"level\":\"database\",\"database\":\"shop\"},\"privilege\":\"SELECT\"}],\"roles\":[],\"defaultRoles\":[]}],\"profiles\":[]}');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `change_progress` (
  `change_id` char(32) COLLATE utf8mb4_0900_bin NOT NULL,
  `finished` int NOT NULL,
  `next_record` int NOT NULL,
  `results` longtext COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`change_id`,`finished`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `change_subjects` (
  `subject` varchar(300) COLLATE utf8mb4_0900_bin NOT NULL,
  `change_id` char(32) COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`subject`,`change_id`),
  KEY `by_change` (`change_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `change_subjects` VALUES ('account:veteran@%','0306934024edbc604c06644a7216391a'),('account:veteran@%','272ae454efb104b661d5f5714dcd142b'),('account:veteran@%','32cc98719f3ee0c2fc51ae85bd554240'),('account:veteran@%','e1d22d8cfea8f5a9030d8db97a35166c');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `changes` (
  `id` char(32) COLLATE utf8mb4_0900_bin NOT NULL,
  `server_id` char(36) COLLATE utf8mb4_0900_bin NOT NULL,
  `server` varchar(300) COLLATE utf8mb4_0900_bin NOT NULL,
  `started_at` datetime(3) NOT NULL,
  `operator` varchar(288) COLLATE utf8mb4_0900_bin NOT NULL,
  `source` varchar(16) COLLATE utf8mb4_0900_bin NOT NULL,
  `title` text COLLATE utf8mb4_0900_bin NOT NULL,
  `reason` text COLLATE utf8mb4_0900_bin NOT NULL,
  `shows_accounts` tinyint(1) NOT NULL,
  `shows_firewall` tinyint(1) NOT NULL,
  `steps` longtext COLLATE utf8mb4_0900_bin NOT NULL,
  `undo_record` longtext COLLATE utf8mb4_0900_bin,
  PRIMARY KEY (`id`),
  KEY `server_id` (`server_id`,`started_at`),
  KEY `by_time` (`started_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `changes` VALUES ('0306934024edbc604c06644a7216391a','e80f8afd-05b5-11f2-96bd-02fc00000001','127.0.0.1:33647','2027-01-01 07:35:24.877','root@localhost','command','Change the privileges of veteran@%','',1,0,'[{\"sql\":\"GRANT SELECT ON `shop`.* TO \'veteran\'@\'%\'\",\"summary\":\"Grant SELECT on shop.*.\"}]','{\"subjects\":{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\"}]},\"before\":{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\",\"plugin\":\"caching_sha2_password\",\"password\":\"set\",\"factors\":[],\"settings\":{\"tls\":{\"mode\":\"NONE\",\"issuer\":\"\",\"subject\":\"\",\"cipher\":\"\"},\"maxQueriesPerHour\":0,\"maxUpdatesPerHour\":0,\"maxConnectionsPerHour\":0,\"maxUserConnections\":0,\"passwordExpired\":false,\"passwordLifetime\":\"DEFAULT\",\"passwordHistory\":\"DEFAULT\",\"passwordReuseDays\":\"DEFAULT\",\"requireCurrent\":\"DEFAULT\",\"failedLoginAttempts\":0,\"lockDays\":0,\"locked\":false,\"comment\":\"\",\"attributes\":\"\"},\"grants\":[],\"roles\":[],\"defaultRoles\":[]}],\"profiles\":[]}}'),('272ae454efb104b661d5f5714dcd142b','e80f8afd-05b5-11f2-96bd-02fc00000001','127.0.0.1:33647','2027-01-01 07:35:24.971','root@localhost','command','Change the privileges of veteran@%','',1,0,'[{\"sql\":\"GRANT SELECT ON `hr`.* TO \'veteran\'@\'%\'\",\"summary\":\"Grant SELECT on hr.*.\"}]','{\"subjects\":{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\"}]},\"before\":{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\",\"plugin\":\"caching_sha2_password\",\"password\":\"set\",\"factors\":[],\"settings\":{\"tls\":{\"mode\":\"NONE\",\"issuer\":\"\",\"subject\":\"\",\"cipher\":\"\"},\"maxQueriesPerHour\":0,\"maxUpdatesPerHour\":0,\"maxConnectionsPerHour\":0,\"maxUserConnections\":0,\"passwordExpired\":false,\"passwordLifetime\":\"DEFAULT\",\"passwordHistory\":\"DEFAULT\",\"passwordReuseDays\":\"DEFAULT\",\"requireCurrent\":\"DEFAULT\",\"failedLoginAttempts\":0,\"lockDays\":0,\"locked\":false,\"comment\":\"\",\"attributes\":\"\"},\"grants\":[{\"scope\":{\"level\":\"database\",\"database\":\"shop\"},\"privilege\":\"SELECT\"}],\"roles\":[],\"defaultRoles\":[]}],\"profiles\":[]}}'),('32cc98719f3ee0c2fc51ae85bd554240','e80f8afd-05b5-11f2-96bd-02fc00000001','127.0.0.1:33647','2027-01-01 07:35:24.794','root@localhost','command','Create account veteran@%','',1,0,'[{\"sql\":\"CREATE USER \'veteran\'@\'%\'\\n  IDENTIFIED BY <secret>\",\"summary\":\"Create veteran@%.\"}]','{\"subjects\":{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\"}]},\"before\":{\"accounts\":[],\"profiles\":[]}}'),('e1d22d8cfea8f5a9030d8db97a35166c','e80f8afd-05b5-11f2-96bd-02fc00000001','127.0.0.1:33647','2027-01-01 07:35:25.061','root@localhost','command','Undo: Change the privileges of veteran@%','',1,0,'[{\"sql\":\"REVOKE SELECT ON `hr`.* FROM \'veteran\'@\'%\'\",\"summary\":\"veteran@%: Revoke SELECT on hr.*.\"}]','{\"subjects\":{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\"}],\"profiles\":[]},\"before\":{\"accounts\":[{\"user\":\"veteran\",\"host\":\"%\",\"plugin\":\"caching_sha2_password\",\"password\":\"set\",\"factors\":[],\"settings\":{\"tls\":{\"mode\":\"NONE\",\"issuer\":\"\",\"subject\":\"\",\"cipher\":\"\"},\"maxQueriesPerHour\":0,\"maxUpdatesPerHour\":0,\"maxConnectionsPerHour\":0,\"maxUserConnections\":0,\"passwordExpired\":false,\"passwordLifetime\":\"DEFAULT\",\"passwordHistory\":\"DEFAULT\",\"passwordReuseDays\":\"DEFAULT\",\"requireCurrent\":\"DEFAULT\",\"failedLoginAttempts\":0,\"lockDays\":0,\"locked\":false,\"comment\":\"\",\"attributes\":\"\"},\"grants\":[{\"scope\":{\"level\":\"database\",\"database\":\"hr\"},\"privilege\":\"SELECT\"},{\"scope\":{\"level\":\"database\",\"database\":\"shop\"},\"privilege\":\"SELECT\"}],\"roles\":[],\"defaultRoles\":[]}],\"profiles\":[]}}');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `migrations` (
  `version` int NOT NULL,
  PRIMARY KEY (`version`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `migrations` VALUES (1),(2);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `server_names` (
  `name` varchar(600) COLLATE utf8mb4_0900_bin NOT NULL,
  `server_id` char(36) COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`name`,`server_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

