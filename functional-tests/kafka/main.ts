// `npm run kafka [-- PORT]`
import { KEEP_OLD_RECORDS, ThrowawayKafka } from './broker.js';

const kafka = await ThrowawayKafka.start({
  port: Number(process.argv[2] ?? 9092),
  settings: KEEP_OLD_RECORDS,
});
console.log(`Kafka listens on ${kafka.bootstrapServers}. Ctrl-C stops it and deletes its data.`);
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void kafka.stop());
