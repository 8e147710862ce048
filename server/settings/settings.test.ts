import { describe, expect, test } from 'vitest';
import { explainError } from '../api-errors.js';
import { KNOWN_SETTINGS } from './known-settings.js';
import { RequestSettings } from './request-settings.js';
import { ServerSettings } from './server-settings.js';
import { checkValue } from './setting-values.js';

const request = (properties, server = {}) => new RequestSettings(new ServerSettings(server)).with(properties);

function refusal(properties, server = {}) {
  try {
    return request(properties, server);
  } catch (error) {
    return explainError(error);
  }
}

test('every default is a valid value of its setting', () => {
  for (const { name, type, default: value } of KNOWN_SETTINGS.filter((each) => each.default !== undefined)) {
    expect(checkValue(name, type, value)).toBe(value);
  }
});

describe('in a request', () => {
  test.each([
    'auto.offset.reset',
    'ksql.streams.auto.offset.reset',
    'consumer.auto.offset.reset',
    'ksql.streams.main.consumer.auto.offset.reset',
  ])('%s has one canonical name and value', (name) => {
    expect(request({ [name]: ' EARLIEST' }).all).toEqual({ 'ksql.streams.auto.offset.reset': 'earliest' });
  });

  test('typed values become text, and null unsets', () => {
    const settings = request(
      { 'commit.interval.ms': 5, 'ksql.suppress.enabled': false },
      { 'commit.interval.ms': '9' },
    );
    expect(settings.all).toEqual({
      'ksql.streams.commit.interval.ms': '5',
      'ksql.suppress.enabled': 'false',
    });
    expect(settings.with({ 'commit.interval.ms': null }).all['ksql.streams.commit.interval.ms']).toBe('9');
  });

  test('a query stores neither server settings, tuning nor secrets', () => {
    const server = {
      'ksql.service.id': 'a',
      'ksql.functions.geo.password': 'x',
      'ksql.functions.geo.unit': 'km',
    };
    const tuning = { 'num.stream.threads': 4, 'producer.linger.ms': 1, 'ksql.streams.__any.internal__': 0 };
    const settings = request({ ...tuning, 'ksql.persistence.default.format.key': 'json' }, server);
    expect(settings.forQuery).toEqual({
      'ksql.functions.geo.unit': 'km',
      'ksql.persistence.default.format.key': 'JSON',
    });
  });

  test('a query stores how to run only if its request says so', () => {
    const server = { 'commit.interval.ms': 5, 'ksql.fail.on.deserialization.error': true };
    expect(request({ 'commit.interval.ms': 7 }, server).forQuery).toEqual({
      'ksql.streams.commit.interval.ms': '7',
    });
  });

  test.each([
    'bootstrap.servers',
    'ksql.streams.producer.bootstrap.servers',
    'state.dir',
    'ssl.truststore.location',
    'listeners',
    'ksql.service.id',
    'ksql.schema.registry.url',
    'ksql.extension.dir',
    'ksql.logging.processing.rows.include',
    'millrace.worker.threads',
  ])('%s is refused', (name) => {
    expect(refusal({ [name]: '1' })).toContain(`cannot change the server setting '${name}'`);
  });

  test.each([
    [{ 'auto.ofset.reset': 'earliest' }, 'Did you mean auto.offset.reset?'],
    [{ constructor: '1' }, "There is no setting 'constructor'"],
    [{ 'auto.offset.reset': 'first' }, 'It takes one of earliest, latest.'],
    [{ 'commit.interval.ms': -1 }, 'It takes a whole number from 0 up.'],
    [{ 'commit.interval.ms': '1.5' }, "cannot be '1.5'"],
    [{ 'ksql.suppress.enabled': 'yes' }, 'It takes true or false.'],
    [{ 'ksql.output.topic.name.prefix': '../x' }, 'letters, digits'],
    [{ 'linger.ms': { a: 1 } }, 'cannot be an object'],
  ])('%j is explained', (properties, message) => {
    expect(refusal(properties)).toContain(message);
  });

  test('the deny list covers every spelling', () => {
    const server = { 'ksql.properties.overrides.denylist': 'linger.ms, ksql.streams.auto.offset.reset' };
    expect(refusal({ 'auto.offset.reset': 'latest' }, server)).toContain('does not let requests change');
    expect(refusal({ 'producer.linger.ms': '1' }, server)).toContain('does not let requests change');
  });
});

test('a configuration is warned about unknown and unsupported names, and not about tuning', () => {
  const settings = new ServerSettings({
    'ksql.servce.id': 'a',
    'ksql.queries.file': 'queries.sql',
    'ksql.heartbeat.enable': 'true',
  });
  expect(settings.warnings).toEqual([
    "Ignoring the unknown setting 'ksql.servce.id'. Did you mean ksql.service.id?",
    "Ignoring the setting 'ksql.queries.file': Millrace does not support it.",
  ]);
  expect(settings.serviceId).toBe('default_');
});
