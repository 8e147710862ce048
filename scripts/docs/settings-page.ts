import { ACCESS_SETTINGS } from '../../server/settings/access-settings.js';
import {
  CLIENT_CONNECTION,
  CLIENT_TUNING,
  KSQL_TUNING,
  SERVER_TUNING,
  UNSUPPORTED,
} from '../../server/settings/ignored-settings.js';
import {
  followsServer,
  isFeatureSwitch,
  KNOWN_SETTINGS,
  type KnownSetting,
  type SettingType,
} from '../../server/settings/known-settings.js';
import { code, page, table, text } from './markdown.js';

const INTRODUCTION = `
Settings have ksqlDB's names; those that only Millrace has start with \`millrace.\`. Each row below overrides the one above it.

| Where | Example | Lasts for |
|---|---|---|
| The file, variables and flags of [\`millrace server\`](operations.md#configuring-the-server) | \`ksql.service.id=shop_\` | The server |
| \`ALTER SYSTEM\` | \`ALTER SYSTEM 'auto.offset.reset'='earliest';\` | All later requests |
| The properties of a [request](rest-api.md) | \`{"auto.offset.reset": "earliest"}\` | That request |
| \`SET\`, undone by \`UNSET\` | \`SET 'auto.offset.reset'='earliest';\` | The later statements of that request |

The prefix \`ksql.streams.\` may be left off. A wrong value is an error. An unknown name is an error in a request, and a warning
at the server's start. \`SHOW PROPERTIES\` lists the values in force.`;

export function settingsPage(): string {
  const forQueries = KNOWN_SETTINGS.filter(({ level }) => level === 'QUERY');
  return page('Settings', 'server/settings/', [
    INTRODUCTION.trim(),
    '## What a query means',
    'A persistent query keeps the values that it was created with.',
    settingsTable(forQueries.filter(({ name }) => !followsServer(name) && !isFeatureSwitch(name))),
    '## Which statements are allowed',
    'What the file turns off, no request can turn on.',
    settingsTable(forQueries.filter(({ name }) => isFeatureSwitch(name))),
    '## How a query runs',
    "A persistent query keeps a value that its request set. Otherwise it follows the server's file at each start.",
    settingsTable(forQueries.filter(({ name }) => followsServer(name))),
    '## The server',
    'A request cannot set these.',
    settingsTable(
      KNOWN_SETTINGS.filter((each) => each.level === 'SERVER' && !ACCESS_SETTINGS.includes(each)),
    ),
    '## Access',
    "A request cannot set these either. [Access](access.md) explains them. Kafka's client also uses a store that is named here, unless it has its own under `ksql.streams.`.",
    settingsTable(ACCESS_SETTINGS),
    '## Accepted without effect',
    'These tune parts of ksqlDB and Kafka that Millrace does not have. A final `*` stands for any ending, and a setting in the tables above keeps its effect.',
    table(
      ['Accepted', 'Names'],
      [
        ['Anywhere', names(KSQL_TUNING)],
        ['Anywhere, bare or after `ksql.streams.`, `consumer.` or `producer.`', names(CLIENT_TUNING)],
        ['In the file', names(SERVER_TUNING)],
        [
          'In the file, with a warning that Millrace lacks the feature',
          names([...UNSUPPORTED, ...CLIENT_CONNECTION]),
        ],
      ],
    ),
  ]);
}

function names(list: readonly string[]): string {
  return list.map(code).join(', ');
}

function settingsTable(settings: readonly KnownSetting[]): string {
  return table(
    ['Setting', 'Values', 'Default', 'Effect'],
    settings.map(({ name, type, default: fallback, doc }) => [
      code(name),
      valuesOf(type),
      fallback ? code(fallback) : '',
      text(doc).replaceAll('\\`', '`'),
    ]),
  );
}

function valuesOf(type: SettingType): string {
  switch (type.kind) {
    case 'boolean':
      return names(['true', 'false']);
    case 'integer':
      return `${type.min} or more`;
    case 'choice':
      return names(type.choices);
    case 'patterns':
      return 'Regular expressions, separated by commas';
    default:
      return 'Text';
  }
}
