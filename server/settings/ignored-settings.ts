// Names that ksqlDB knows and that change nothing here. A final `*` stands for any ending.

const words = (text: string): readonly string[] => text.trim().split(/\s+/);

/** Kafka Streams, consumer and producer tuning, without prefixes. Requests may carry it. */
export const CLIENT_TUNING = words(`
  __* topic.* acceptable.recovery.lag acks allow.auto.create.topics auto.commit.interval.ms
  auto.include.jmx.reporter batch.size buffer.memory buffered.records.per.partition
  built.in.metrics.version check.crcs client.dns.lookup client.id client.rack compression.gzip.level
  compression.lz4.level compression.type compression.zstd.level connections.max.idle.ms
  default.api.timeout.ms default.client.supplier default.deserialization.exception.handler
  default.dsl.store default.key.serde default.production.exception.handler default.timestamp.extractor
  default.value.serde delivery.timeout.ms deserialization.exception.handler dsl.store.suppliers.class
  enable.auto.commit enable.idempotence enable.metrics.push exclude.internal.topics fetch.max.bytes
  fetch.max.wait.ms fetch.min.bytes group.id group.instance.id group.protocol group.remote.assignor
  heartbeat.interval.ms interceptor.classes isolation.level key.deserializer key.serializer linger.ms
  log.summary.interval.ms max.block.ms max.in.flight.requests.per.connection max.partition.fetch.bytes
  max.poll.interval.ms max.poll.records max.request.size max.task.idle.ms max.warmup.replicas
  metadata.max.age.ms metadata.max.idle.ms metadata.recovery.* metric.reporters metrics.num.samples
  metrics.recording.level metrics.sample.window.ms num.stream.threads
  partition.assignment.strategy partitioner.* poll.ms probing.rebalance.interval.ms
  processing.exception.handler processing.guarantee processor.wrapper.class production.exception.handler
  rack.aware.assignment.* receive.buffer.bytes reconnect.backoff.max.ms reconnect.backoff.ms
  repartition.purge.interval.ms request.timeout.ms retries retry.backoff.max.ms
  retry.backoff.ms rocksdb.* send.buffer.bytes socket.connection.setup.timeout.max.ms
  socket.connection.setup.timeout.ms task.assignor.class task.timeout.ms
  topology.optimization transaction.timeout.ms transactional.id upgrade.from value.deserializer
  value.serializer window.size.ms windowstore.changelog.additional.retention.ms
`);

/** The rest of how a client names itself and reaches Kafka, without prefixes. No request may carry these. */
export const CLIENT_CONNECTION = words(`
  application.id application.server sasl.* security.providers ssl.* state.dir
`);

/** ksqlDB's own tuning. Requests may carry them. */
export const KSQL_TUNING = words(`
  ksql.compression.type ksql.endpoint.migrate.query ksql.fail.on.production.error
  ksql.internal.topic.min.insync.replicas
  ksql.json_sr.converter.deserializer.enabled ksql.persistent.prefix
  ksql.query.persistent.max.bytes.buffering.total ksql.query.pull.consistency.token.enabled
  ksql.query.pull.enable.standby.reads
  ksql.query.pull.interpreter.enabled ksql.query.pull.max.allowed.offset.lag
  ksql.query.pull.metrics.enabled ksql.query.pull.router.thread.pool.size ksql.query.pull.thread.pool.size
  ksql.query.push.v2.* ksql.query.status.running.threshold.seconds
  ksql.query.transient.max.bytes.buffering.total ksql.rowpartition.rowoffset.enabled
  ksql.runtime.feature.shared.enabled ksql.sink.partitions ksql.sink.replicas
  ksql.sink.window.change.log.additional.retention ksql.streams.shutdown.timeout.ms
  ksql.suppress.buffer.size.bytes ksql.transient.prefix ksql.transient.query.cleanup.service.*
  use.exact.numeric.comparison
`);

/** The inner workings of a ksqlDB server. Only a configuration file may carry them. */
export const SERVER_TUNING = words(`
  confluent.* ksql.endpoint.logging.* ksql.heartbeat.*
  ksql.idle.connection.timeout.seconds ksql.internal.listener ksql.lag.reporting.* ksql.logging.server.*
  ksql.metrics.* ksql.queryanonymizer.* ksql.server.websockets.num.threads ksql.udf.* ksql.udfs.enabled
  ksql.connect.basic.auth.credentials.reload
  ksql.verticle.instances ksql.worker.pool.size query.stream.disconnect.check
`);

/** Settings that ask for something that Millrace does not do, which whoever set them must be told. */
export const UNSUPPORTED = words(`
  access.control.* ksql.access.validator.enable ksql.authorization.* ksql.connect.* ksql.queries.file
  ksql.query.pull.max.hourly.bandwidth.megabytes ksql.schema.registry.bearer.auth.*
  ksql.schema.registry.proxy.* ksql.schema.registry.ssl.*
  response.http.headers.config
`);
