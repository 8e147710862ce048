-- Features that each work alone, and must also work together.

--@test: a condition stops above several branches of a union
CREATE STREAM a (k STRING KEY, n INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM big AS SELECT * FROM (SELECT k, n + 1 AS m FROM a UNION ALL SELECT k, n * 2 FROM a) u WHERE m > 4;
INSERT INTO a VALUES ('x', 1);
INSERT INTO a VALUES ('x', 3);
ASSERT VALUES big VALUES ('x', 6);

--@test: an aggregate subquery is looked up by a wider number than its own
SET 'millrace.sql.standard'='true';
CREATE TABLE stock (id INT PRIMARY KEY, i INT, b BIGINT, d DECIMAL(3,1)) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE STREAM asks (k INT KEY, x DECIMAL(38,2), f DOUBLE) WITH (KAFKA_TOPIC='asks', FORMAT='JSON');
CREATE STREAM counts AS SELECT k,
  (SELECT COUNT(*) FROM stock s1 WHERE i = x) AS ints,
  (SELECT COUNT(*) FROM stock s2 WHERE b = x) AS bigints,
  (SELECT COUNT(*) FROM stock s3 WHERE d = x) AS decimals,
  (SELECT COUNT(*) FROM stock s4 WHERE i = f) AS doubles
  FROM asks;
INSERT INTO stock VALUES (1, 2, 2, 2.0), (2, 2, 9223372036854775807, 2.5);
INSERT INTO asks VALUES (1, 2.00, 2e0);
INSERT INTO asks VALUES (2, 2.50, 2.5e0);
INSERT INTO asks VALUES (3, 2.04, 1e30);
INSERT INTO asks VALUES (4, 9223372036854775807.00, NULL);
-- These would wrap to 2.
INSERT INTO asks VALUES (5, 18446744073709551618.00, 4294967298e0);
ASSERT VALUES counts VALUES (1, 2, 1, 1, 2);
ASSERT VALUES counts VALUES (2, 0, 0, 1, 0);
ASSERT VALUES counts VALUES (3, 0, 0, 0, 0);
ASSERT VALUES counts VALUES (4, 0, 1, 0, 0);
ASSERT VALUES counts VALUES (5, 0, 0, 0, 0);
