--@test: INSERT INTO … SELECT types NULLs and empty constructors by the target's columns
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM stock (id INT KEY, note STRING, sizes ARRAY<INT>, marks MAP<STRING, INT>, label STRUCT<grade INT, bin BIGINT>)
  WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
INSERT INTO stock SELECT id, NULL AS note, ARRAY[] AS sizes, MAP() AS marks, STRUCT(grade := NULL, bin := id) AS label FROM crates;
INSERT INTO crates VALUES (1, COALESCE(NULL, ARRAY[]));
ASSERT VALUES stock VALUES (1, NULL, ARRAY[], MAP(), STRUCT(grade := NULL, bin := 1));

--@test: an empty constructor must be of its column's kind
--@expected.error: KsqlException
--@expected.message: The query yields
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM stock (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
INSERT INTO stock SELECT id, MAP() AS tags FROM crates;

--@test: the branches of UNION ALL type each other
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM merged AS
  SELECT id, ARRAY[] AS tags, STRUCT(a := id, b := NULL) AS pair FROM crates WHERE id = 1
  UNION ALL SELECT id, tags, STRUCT(a := NULL, b := 'x') FROM crates WHERE id = 2;
INSERT INTO crates VALUES (1, ARRAY['rye']), (2, ARRAY['oats']);
ASSERT VALUES merged VALUES (1, ARRAY[], STRUCT(a := 1, b := NULL));
ASSERT VALUES merged VALUES (2, ARRAY['oats'], STRUCT(a := NULL, b := 'x'));

--@test: nothing gives a type to ARRAY[NULL]
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM typed AS SELECT id, ARRAY[NULL] AS x FROM crates;

--@test: nothing gives a type to MAP()
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM typed AS SELECT id, MAP() AS x FROM crates;

--@test: nothing gives a type to STRUCT(a := NULL)
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM typed AS SELECT id, STRUCT(a := NULL) AS x FROM crates;

--@test: nothing gives a type to CASE WHEN id = 1 THEN NULL END
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM typed AS SELECT id, CASE WHEN id = 1 THEN NULL END AS x FROM crates;

--@test: nothing gives a type to TRANSFORM(tags, t => NULL)
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM typed AS SELECT id, TRANSFORM(tags, t => NULL) AS x FROM crates;

--@test: nothing gives a type to a subquery's ARRAY[]
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM typed AS SELECT id, ARRAY_LENGTH(x) AS n FROM (SELECT id, ARRAY[] AS x FROM crates);

--@test: nothing gives a type to a key of ARRAY[]
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE TABLE typed AS SELECT ARRAY[] AS x, COUNT(*) AS n FROM crates GROUP BY ARRAY[];

--@test: nothing gives a type to a key that is always NULL
--@expected.error: KsqlException
--@expected.message: A column cannot take its type from NULL
CREATE STREAM crates (id INT KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='crates', FORMAT='JSON');
CREATE STREAM typed AS SELECT * FROM crates PARTITION BY CASE WHEN id = 1 THEN NULL END;
