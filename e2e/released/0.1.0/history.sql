-- The history that release 0.1.0 wrote while it filled the firewall, from mysqldump.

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

INSERT INTO `change_outcomes` VALUES ('5684527fa120a67a3b1137be991ab025','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[{\"kind\":\"account\",\"name\":\"solo@%\",\"mode\":\"PROTECTING\",\"trainer\":null,\"members\":[\"solo@%\"],\"rules\":[]}]}'),('616b540896b89e9c295b3f132b9bf7d1','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[{\"kind\":\"account\",\"name\":\"solo@%\",\"mode\":\"RECORDING\",\"trainer\":null,\"members\":[\"solo@%\"],\"rules\":[]}]}'),('694e40009a153d7f62a65d509719740c','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"shop\",\"mode\":\"PROTECTING\",\"trainer\":null,\"members\":[\"shop@%\"],\"rules\":[]}]}'),('7088b6bb72c50e0d643714e61f2bb0c8','applied','[{\"state\":\"done\",\"warnings\":[]},{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"shop\",\"mode\":\"RECORDING\",\"trainer\":null,\"members\":[\"shop@%\"],\"rules\":[]}]}'),('79a2ae33b3d0e4d617e364c728859648','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"retired\",\"mode\":\"OFF\",\"trainer\":null,\"members\":[],\"rules\":[]}]}'),('e3009e28af05560fac62ec04ad7c67d2','applied','[{\"state\":\"done\",\"warnings\":[]},{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"learning\",\"mode\":\"RECORDING\",\"trainer\":null,\"members\":[\"learner@%\"],\"rules\":[]}]}'),('e758513c17f879faa8113ee6ff26ff83','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[]}'),('fd980b2be97cb7db2a54fef877a07be7','applied','[{\"state\":\"done\",\"warnings\":[]}]','[]','{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"retired\",\"mode\":\"OFF\",\"trainer\":null,\"members\":[],\"rules\":[\"SELECT ? FROM `t` WHERE `a` = TRUE\"]}]}');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `change_subjects` (
  `subject` varchar(300) COLLATE utf8mb4_0900_bin NOT NULL,
  `change_id` char(32) COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`subject`,`change_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `change_subjects` VALUES ('account:solo@%','5684527fa120a67a3b1137be991ab025'),('account:solo@%','616b540896b89e9c295b3f132b9bf7d1'),('group:learning','e3009e28af05560fac62ec04ad7c67d2'),('group:retired','79a2ae33b3d0e4d617e364c728859648'),('group:retired','e758513c17f879faa8113ee6ff26ff83'),('group:retired','fd980b2be97cb7db2a54fef877a07be7'),('group:shop','694e40009a153d7f62a65d509719740c'),('group:shop','7088b6bb72c50e0d643714e61f2bb0c8');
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
  KEY `server_id` (`server_id`,`started_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `changes` VALUES ('5684527fa120a67a3b1137be991ab025','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:39.075','root@localhost','command','Set account profile solo@% to PROTECTING','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_set_firewall_mode`(\'solo@%\', \'PROTECTING\')\",\"summary\":\"Set account profile solo@% to PROTECTING. What matches no rule is blocked.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"account\",\"name\":\"solo@%\",\"rules\":[]}]},\"before\":{\"accounts\":[],\"profiles\":[{\"kind\":\"account\",\"name\":\"solo@%\",\"mode\":\"RECORDING\",\"trainer\":null,\"members\":[\"solo@%\"],\"rules\":[]}]}}'),('616b540896b89e9c295b3f132b9bf7d1','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:36.087','root@localhost','command','Create account profile solo@%','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_set_firewall_mode`(\'solo@%\', \'RECORDING\')\",\"summary\":\"Set account profile solo@% to RECORDING. Everything runs, and each new kind of statement becomes a rule.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"account\",\"name\":\"solo@%\"}]},\"before\":{\"accounts\":[],\"profiles\":[]}}'),('694e40009a153d7f62a65d509719740c','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:38.976','root@localhost','command','Set group shop to PROTECTING','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_set_firewall_group_mode`(\'shop\', \'PROTECTING\')\",\"summary\":\"Set group shop to PROTECTING. What matches no rule is blocked.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"group\",\"name\":\"shop\",\"rules\":[]}]},\"before\":{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"shop\",\"mode\":\"RECORDING\",\"trainer\":null,\"members\":[\"shop@%\"],\"rules\":[]}]}}'),('7088b6bb72c50e0d643714e61f2bb0c8','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:35.992','root@localhost','command','Create group shop','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_set_firewall_group_mode`(\'shop\', \'RECORDING\')\",\"summary\":\"Set group shop to RECORDING. Everything runs, and each new kind of statement becomes a rule.\"},{\"sql\":\"CALL `portcullis_firewall`.`sp_firewall_group_enlist`(\'shop\', \'shop@%\')\",\"summary\":\"Add shop@% to group shop.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"group\",\"name\":\"shop\"}]},\"before\":{\"accounts\":[],\"profiles\":[]}}'),('79a2ae33b3d0e4d617e364c728859648','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:40.775','root@localhost','command','Create group retired','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_set_firewall_group_mode`(\'retired\', \'OFF\')\",\"summary\":\"Create group retired, switched off.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"group\",\"name\":\"retired\"}]},\"before\":{\"accounts\":[],\"profiles\":[]}}'),('e3009e28af05560fac62ec04ad7c67d2','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:36.166','root@localhost','command','Create group learning','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_set_firewall_group_mode`(\'learning\', \'RECORDING\')\",\"summary\":\"Set group learning to RECORDING. Everything runs, and each new kind of statement becomes a rule.\"},{\"sql\":\"CALL `portcullis_firewall`.`sp_firewall_group_enlist`(\'learning\', \'learner@%\')\",\"summary\":\"Add learner@% to group learning.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"group\",\"name\":\"learning\"}]},\"before\":{\"accounts\":[],\"profiles\":[]}}'),('e758513c17f879faa8113ee6ff26ff83','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:40.942','root@localhost','command','Delete group retired','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_firewall_group_remove`(\'retired\')\",\"summary\":\"Delete group retired, with its rules and memberships.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"group\",\"name\":\"retired\"}]},\"before\":{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"retired\",\"mode\":\"OFF\",\"trainer\":null,\"members\":[],\"rules\":[\"SELECT ? FROM `t` WHERE `a` = TRUE\"]}]}}'),('fd980b2be97cb7db2a54fef877a07be7','0169215d-fc38-11f1-bb6f-02fc00000001','127.0.0.1:43004','2026-12-20 05:41:40.854','root@localhost','command','Change the rules of group retired','',0,1,'[{\"sql\":\"CALL `portcullis_firewall`.`sp_edit_group_rules`(\'retired\', JSON_ARRAY(\\n  \'SELECT ? FROM `t` WHERE `a` = TRUE\'), JSON_ARRAY())\",\"summary\":\"Add 1 rule in group retired, in storage and cache at once.\"}]','{\"subjects\":{\"profiles\":[{\"kind\":\"group\",\"name\":\"retired\",\"rules\":[\"SELECT ? FROM `t` WHERE `a` = TRUE\"]}]},\"before\":{\"accounts\":[],\"profiles\":[{\"kind\":\"group\",\"name\":\"retired\",\"mode\":\"OFF\",\"trainer\":null,\"members\":[],\"rules\":[]}]}}');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `migrations` (
  `version` int NOT NULL,
  PRIMARY KEY (`version`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `migrations` VALUES (1);
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

