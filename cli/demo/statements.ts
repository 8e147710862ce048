/** Orders are joined to their customers, and then summed by region and window. */
export const DEMO_STATEMENTS = `
CREATE TABLE customers (id INT PRIMARY KEY, name STRING, region STRING)
  WITH (KAFKA_TOPIC='customers', PARTITIONS=1, FORMAT='JSON');

CREATE STREAM orders (
  customer_id INT KEY, order_id BIGINT,
  item STRING, quantity INT, price DECIMAL(6, 2)
) WITH (KAFKA_TOPIC='orders', PARTITIONS=1, FORMAT='JSON');

CREATE STREAM sales WITH (QUERY_ID='JOIN_CUSTOMERS') AS
  SELECT o.customer_id, c.name AS customer, c.region, o.item,
         o.quantity * o.price AS amount
  FROM orders o
  JOIN customers c ON o.customer_id = c.id
  EMIT CHANGES;

CREATE TABLE revenue WITH (QUERY_ID='SUM_BY_REGION') AS
  SELECT region, COUNT(*) AS orders, SUM(amount) AS total
  FROM sales
  WINDOW TUMBLING (SIZE 10 SECONDS, RETENTION 1 HOUR, GRACE PERIOD 5 SECONDS)
  GROUP BY region
  EMIT CHANGES;
`;
