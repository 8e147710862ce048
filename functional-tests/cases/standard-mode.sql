--@test: the mean of no values is NULL, and so is their sum once a table's rows are taken back
SET 'millrace.sql.standard'='true';
CREATE TABLE probes (id INT PRIMARY KEY, tank STRING, ph DOUBLE) WITH (KAFKA_TOPIC='probes', FORMAT='JSON');
CREATE TABLE means AS SELECT tank, AVG(ph) AS mean, SUM(ph) AS total, COUNT(ph) AS n, MAX(ph) AS most FROM probes GROUP BY tank;
INSERT INTO probes VALUES (1, 't', NULL), (2, 't', 1e20), (3, 't', 0.5);
DELETE FROM probes WHERE id IN (2, 3);
ASSERT VALUES means VALUES ('t', NULL, NULL, 0, NULL);
ASSERT VALUES means VALUES ('t', 1e20, 1e20, 1, 1e20);
ASSERT VALUES means VALUES ('t', 5e19, 1e20, 2, 1e20);
ASSERT VALUES means VALUES ('t', 0.5, 0.5, 1, 0.5);
ASSERT VALUES means VALUES ('t', NULL, NULL, 0, NULL);

--@test: SUM widens
SET 'millrace.sql.standard'='true';
CREATE STREAM loads (silo INT KEY, i INT, l BIGINT, d DECIMAL(2,1)) WITH (KAFKA_TOPIC='loads', FORMAT='JSON');
CREATE TABLE totals AS SELECT silo, SUM(i) AS i, SUM(l) AS l, SUM(d) AS d FROM loads GROUP BY silo;
ASSERT TABLE totals (silo INT PRIMARY KEY, i BIGINT, l DECIMAL(38,0), d DECIMAL(21,1)) WITH (KAFKA_TOPIC='TOTALS', FORMAT='JSON');
INSERT INTO loads VALUES (1, 2147483647, 9223372036854775807, 9.9), (1, 1, 1, 9.9);
ASSERT VALUES totals VALUES (1, 2147483647, 9223372036854775807, 9.9);
ASSERT VALUES totals VALUES (1, 2147483648, 9223372036854775808., 19.8);

--@test: an unknown condition passes neither WHERE nor its negation
SET 'millrace.sql.standard'='true';
CREATE STREAM loads (silo INT KEY, sacks INT) WITH (KAFKA_TOPIC='loads', FORMAT='JSON');
CREATE STREAM others AS SELECT silo, sacks IN (1, NULL) AS single FROM loads WHERE NOT (sacks = 5);
INSERT INTO loads VALUES (1, NULL), (2, 5), (3, 1), (4, 2);
ASSERT VALUES others VALUES (3, true);
ASSERT VALUES others VALUES (4, NULL);

--@test: the mode of a query with state cannot be switched on
--@expected.error: KsqlException
--@expected.message: CREATE OR REPLACE cannot change millrace.sql.standard
CREATE STREAM loads (silo INT KEY, sacks INT) WITH (KAFKA_TOPIC='loads', FORMAT='JSON');
CREATE TABLE most AS SELECT silo, MAX(sacks) AS sacks FROM loads GROUP BY silo;
SET 'millrace.sql.standard'='true';
CREATE OR REPLACE TABLE most AS SELECT silo, MAX(sacks) AS sacks FROM loads GROUP BY silo;

--@test: nor switched off
--@expected.error: KsqlException
--@expected.message: CREATE OR REPLACE cannot change millrace.sql.standard
CREATE STREAM loads (silo INT KEY, sacks INT) WITH (KAFKA_TOPIC='loads', FORMAT='JSON');
SET 'millrace.sql.standard'='true';
CREATE TABLE means AS SELECT silo, AVG(sacks) AS sacks FROM loads GROUP BY silo;
UNSET 'millrace.sql.standard';
CREATE OR REPLACE TABLE means AS SELECT silo, AVG(sacks) AS sacks FROM loads GROUP BY silo;

--@test: a replacement in the same mode keeps the state
SET 'millrace.sql.standard'='true';
CREATE STREAM loads (silo INT KEY, sacks INT) WITH (KAFKA_TOPIC='loads', FORMAT='JSON');
CREATE TABLE totals AS SELECT silo, SUM(sacks) AS total FROM loads GROUP BY silo;
INSERT INTO loads VALUES (1, 4);
ASSERT VALUES totals VALUES (1, 4);
CREATE OR REPLACE TABLE totals AS SELECT silo, SUM(sacks) AS total, AVG(sacks) AS mean FROM loads GROUP BY silo;
INSERT INTO loads VALUES (1, NULL);
ASSERT VALUES totals VALUES (1, 4, NULL);

--@test: a query without state may change its mode
CREATE STREAM loads (silo INT KEY, grain STRING) WITH (KAFKA_TOPIC='loads', FORMAT='JSON');
CREATE STREAM labels AS SELECT silo, 'of ' || grain AS label FROM loads;
INSERT INTO loads VALUES (1, NULL);
ASSERT VALUES labels VALUES (1, 'of ');
SET 'millrace.sql.standard'='true';
CREATE OR REPLACE STREAM labels AS SELECT silo, 'of ' || grain AS label FROM loads;
INSERT INTO loads VALUES (2, NULL);
ASSERT VALUES labels VALUES (2, NULL);

--@test: the total of an emptied table is NULL
SET 'millrace.sql.standard'='true';
CREATE TABLE bins (id INT PRIMARY KEY, sacks INT) WITH (KAFKA_TOPIC='bins', FORMAT='JSON');
CREATE TABLE stock AS SELECT SUM(sacks) AS total, AVG(sacks) AS mean, COUNT(*) AS n FROM bins;
ASSERT VALUES stock (total, mean, n) VALUES (NULL, NULL, 0);
INSERT INTO bins VALUES (1, 4);
DELETE FROM bins WHERE id = 1;
ASSERT VALUES stock (total, mean, n) VALUES (4, 4.0, 1);
ASSERT VALUES stock (total, mean, n) VALUES (NULL, NULL, 0);

--@test: a value that leaves a frame leaves no rounding error
SET 'millrace.sql.standard'='true';
CREATE STREAM loads (silo INT KEY, tons DOUBLE) WITH (KAFKA_TOPIC='loads', FORMAT='JSON');
CREATE STREAM recent AS
  SELECT silo, SUM(DISTINCT tons) OVER (PARTITION BY silo ORDER BY ROWTIME ROWS 1 PRECEDING) AS tons FROM loads;
INSERT INTO loads VALUES (1, 1e20), (1, 0.5), (1, NULL), (1, NULL);
ASSERT VALUES recent VALUES (1, 1e20);
ASSERT VALUES recent VALUES (1, 1e20);
ASSERT VALUES recent VALUES (1, 0.5);
ASSERT VALUES recent VALUES (1, NULL);
