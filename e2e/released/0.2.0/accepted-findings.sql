-- The statements with which release 0.2.0 accepts its first finding.
CREATE DATABASE IF NOT EXISTS `portcullis`;
CREATE TABLE IF NOT EXISTS `portcullis`.`accepted_findings` (
  finding VARCHAR(40), subject VARCHAR(600), reason TEXT NOT NULL,
  accepted_by VARCHAR(288) NOT NULL, accepted_at DATETIME NOT NULL, PRIMARY KEY (finding, subject)
) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin;
INSERT INTO `portcullis`.`accepted_findings`
  VALUES ('open-and-powerful', 'reporter@%', 'It feeds the reports.', CURRENT_USER(), UTC_TIMESTAMP())
