import { expect, test } from 'vitest';
import { findSetting, SETTING_NAMES } from '../server/settings/setting-names.js';
import { readEnvironment } from './environment-settings.js';

const settingsOf = (environment) =>
  readEnvironment(environment).settings.map(({ name, value }) => [name, value]);

test.each([
  ['KSQL_BOOTSTRAP_SERVERS', 'bootstrap.servers'],
  ['KSQL_KSQL_SERVICE_ID', 'ksql.service.id'],
  ['KSQL_CONSUMER_MAX_POLL_RECORDS', 'consumer.max.poll.records'],
  ['KSQL_KSQL_FUNCTIONS_COLLECT__LIST_LIMIT', 'ksql.functions.collect_list.limit'],
  ['KSQL_KSQL_FUNCTIONS_COLLECT___LIST_LIMIT', 'ksql.functions.collect_list.limit'],
  ['KSQL_MILLRACE_LOG_LEVEL', 'millrace.log.level'],
  ['MILLRACE_LOG_LEVEL', 'millrace.log.level'],
])('%s sets %s', (variable, name) => {
  expect(settingsOf({ [variable]: 'x', PATH: '/bin' })).toEqual([[name, 'x']]);
});

test('every setting can be spelt as a variable', () => {
  for (const name of SETTING_NAMES) {
    const variable = `KSQL_${name.toUpperCase().replaceAll('_', '__').replaceAll('.', '_')}`;
    expect(findSetting(settingsOf({ [variable]: '' })[0][0])).toEqual(findSetting(name));
  }
});

test.each([
  ['KSQL_SERVICE_ID', 'KSQL_KSQL_SERVICE_ID'],
  ['KSQL_BOOTSTRAP_SERVER', 'KSQL_BOOTSTRAP_SERVERS'],
  ['MILLRACE_WORKER_THREAD', 'MILLRACE_WORKER_THREADS'],
])('%s is taken for a mistake of %s', (variable, meant) => {
  expect(readEnvironment({ [variable]: 'hunter2' })).toEqual({
    settings: [],
    warnings: [`Ignoring the variable ${variable}, which names no setting. Did you mean ${meant}?`],
    notes: [],
  });
});

test("what is the JVM's gets one note, and other programs' variables none", () => {
  const environment = {
    KSQL_HEAP_OPTS: '-Xmx1G',
    KSQL_LOG4J_ROOT_LOGLEVEL: 'WARN',
    KSQL_OPTS: '-Xss1m -Djavax.net.ssl.keyStorePassword=hunter2 hunter3',
    MILLRACE_SERVICE_HOST: '10.0.0.1',
  };
  expect(readEnvironment(environment)).toEqual({
    settings: [],
    warnings: [],
    notes: [
      'Ignoring what only a Java server uses: KSQL_HEAP_OPTS, KSQL_LOG4J_ROOT_LOGLEVEL, ' +
        '-Djavax.net.ssl.keyStorePassword in KSQL_OPTS, the words of KSQL_OPTS that are not -D options (2).',
    ],
  });
});

test('KSQL_OPTS takes quotes, and refuses an open one', () => {
  expect(
    settingsOf({
      KSQL_OPTS: ` -Da.b=c=d\n-Dsasl.jaas.config='M required password="p w";' "-De.f=it's" -Dg.h`,
    }),
  ).toEqual([
    ['a.b', 'c=d'],
    ['sasl.jaas.config', 'M required password="p w";'],
    ['e.f', "it's"],
    ['g.h', ''],
  ]);
  expect(() => readEnvironment({ KSQL_OPTS: '-Da.b="c' })).toThrow('a quote that is not closed');
});

test('a misspelt variable that would have guarded the server stops the start', () => {
  expect(() => readEnvironment({ KSQL_AUTHENTICATON_METHOD: 'BASIC' })).toThrow(
    'from the variable KSQL_AUTHENTICATON_METHOD asks for a check of clients',
  );
});
