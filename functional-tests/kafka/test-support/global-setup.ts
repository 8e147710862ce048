import { KEEP_OLD_RECORDS, ThrowawayKafka } from '../broker.js';

/** Starts the broker that the tests share, unless MILLRACE_TEST_KAFKA names one from `npm run kafka`. */
export default async function setUp() {
  if (process.env.MILLRACE_TEST_KAFKA) return undefined;
  const kafka = await ThrowawayKafka.start({ settings: KEEP_OLD_RECORDS });
  process.env.MILLRACE_TEST_KAFKA = kafka.bootstrapServers;
  return () => kafka.stop();
}
