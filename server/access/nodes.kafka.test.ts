import { expect, test } from 'vitest';
import { issue } from '../../engine/registry/test-support/certificates.js';
import { SALES, testCluster, TOTALS, untilOwning } from '../cluster/test-support/cluster.js';
import { authSettings, READER, send } from './test-support/secured.js';

test('nodes with authentication and mutual TLS answer a read-only user for each other', async () => {
  const authority = issue('authority');
  const { key, cert } = issue('node', authority);
  const cluster = testCluster(
    {
      ...authSettings(),
      'ssl.keystore.key': key,
      'ssl.keystore.certificate.chain': cert,
      'ssl.truststore.certificates': authority.cert,
      'ssl.client.authentication': 'REQUIRED',
    },
    { tls: true },
  );
  const nodes = await Promise.all([cluster.start(), cluster.start()]);
  await nodes[0].run(SALES + TOTALS);
  await untilOwning(nodes, [4, 4]);
  await cluster.sell(nodes[0], 50);
  await nodes[1].engine.drain();
  const options = { key, cert, ca: authority.cert, headers: READER };
  for (const { server } of nodes) {
    const { text } = await send(`${server.url}/query-stream`, {
      ...options,
      body: { sql: 'SELECT * FROM totals;' },
    });
    const [, ...rows] = text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(rows.sort()).toEqual(cluster.totals());
    const { clusterStatus } = JSON.parse((await send(`${server.url}/clusterStatus`, options)).text);
    expect(nodes.map(({ host }) => clusterStatus[host].hostAlive)).toEqual([true, true]);
    expect((await send(`${server.url}/internal/v1/report`, options)).status).toBe(403);
  }
  expect(cluster.faults).toEqual([]);
});
