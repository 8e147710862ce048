import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder, testInstance } from '../../../server/test-support/test-server.js';

test("the embedded log's folder is refused for Kafka", async () => {
  const folder = temporaryFolder();
  await (await testInstance({}, folder)).close();
  await expect(testInstance({ 'bootstrap.servers': 'never asked' }, folder)).rejects.toThrow(
    `${folder} was made for the embedded log`,
  );
});

test.each([
  ['{"version":1,"clusterId":"abc"}', 'was made for the Kafka cluster abc'],
  ['{"version":2,"clusterId":"abc"}', 'has format version 2'],
  ['{"vers', 'Cannot read'],
])('a folder with the claim %s is refused for the embedded log', async (claim, message) => {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'kafka.json'), claim);
  await expect(testInstance({}, folder)).rejects.toThrow(message);
  expect(readdirSync(folder)).not.toContain('log.db');
});
