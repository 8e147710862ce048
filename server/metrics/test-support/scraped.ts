import { onTestFinished, vi } from 'vitest';
import { testLog } from '../../test-support/test-log.js';
import { testServer } from '../../test-support/test-server.js';

/** The values of an exposition, by `name{labels}`. */
export function seriesOf(text) {
  const lines = text.split('\n').filter((line) => line !== '' && !line.startsWith('#'));
  return Object.fromEntries(
    lines.map((line) => /^(.*) (\S+)$/.exec(line)).map(([, name, value]) => [name, Number(value)]),
  );
}

/** A server on the log under test. */
export async function scrapedServer(properties = {}) {
  const service = testLog();
  const server = await testServer({ ...service.properties, ...properties });
  return {
    ...server,
    service,
    run: (sql) => server.run(service.sql(sql)),
    scrape: async () => seriesOf((await server.call('/metrics')).text),
  };
}

/** Makes methods of a log wait, as in an outage, until the result is called. */
export function silence(log, ...methods) {
  let resume;
  const resumed = new Promise((resolve) => (resume = resolve));
  for (const method of methods) {
    const original = log[method].bind(log);
    vi.spyOn(log, method).mockImplementation((...args) => resumed.then(() => original(...args)));
  }
  onTestFinished(resume);
  return resume;
}
