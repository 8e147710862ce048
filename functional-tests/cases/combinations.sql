-- Features that each work alone, and must also work together.

--@test: a condition stops above several branches of a union
CREATE STREAM a (k STRING KEY, n INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM big AS SELECT * FROM (SELECT k, n + 1 AS m FROM a UNION ALL SELECT k, n * 2 FROM a) u WHERE m > 4;
INSERT INTO a VALUES ('x', 1);
INSERT INTO a VALUES ('x', 3);
ASSERT VALUES big VALUES ('x', 6);
