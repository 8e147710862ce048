import { RESERVED_WORDS, UNRESERVED_WORDS } from '../../parser/keywords.js';
import { tokenize } from '../../parser/lexer.js';
import { isBareName, quote, unquote } from '../../parser/quoting.js';
import { QuotedName, Unterminated } from '../../parser/tokens.js';
import { KNOWN_SETTINGS } from '../../server/settings/known-settings.js';
import type { Completion } from './editor/editor.js';
import type { Named, Names } from './names.js';
import { LOCAL_COMMANDS, stepsOf, type Step } from './steps.js';

const split = (words: string): string[] => words.split(' ');

const OPENERS = [
  ...split(
    'ALTER ASSERT CREATE DEFINE DELETE DESCRIBE DROP EXPLAIN INSERT LIST PAUSE PRINT RESUME SELECT SET SHOW',
  ),
  ...split('TERMINATE UNDEFINE UNSET WITH'),
  ...LOCAL_COMMANDS.map((command) => command.toUpperCase()),
];
const LISTS = split(
  'ALL CONNECTOR CONNECTORS FUNCTIONS PROPERTIES QUERIES SINK SOURCE STREAMS TABLES TOPICS TYPES VARIABLES',
);
const KEYWORDS = [
  ...RESERVED_WORDS,
  ...UNRESERVED_WORDS,
  ...split('BIGINT BOOLEAN DATE DOUBLE INT INTEGER TIMESTAMP VARCHAR'),
  ...split('ROWOFFSET ROWPARTITION ROWTIME WINDOWEND WINDOWSTART'),
  ...split(
    'FORMAT KAFKA_TOPIC KEY_FORMAT PARTITIONS REPLICAS RETENTION_MS START_AT TIMESTAMP_FORMAT VALUE_FORMAT',
  ),
];
/** The keywords that may follow the first words of a statement, or else any word. */
const AFTER_OPENING = new Map([
  ['', OPENERS],
  ['SHOW', LISTS],
  ['LIST', LISTS],
  ['CREATE', split('OR SINK SOURCE STREAM TABLE TYPE')],
  ['DROP', split('CONNECTOR STREAM TABLE TYPE')],
  ['ALTER', split('STREAM SYSTEM TABLE')],
  ['INSERT', ['INTO']],
  ['DELETE', ['FROM']],
  ['OUTPUT', split('CSV JSON TABULAR')],
  ['SET CLI', split('COLUMN-WIDTH WRAP')],
  ['SET CLI WRAP', split('OFF ON')],
]);
const AFTER_WORD = new Map([
  ['EMIT', split('CHANGES FINAL')],
  ['WINDOW', split('HOPPING SESSION TUMBLING')],
  ['GROUP', ['BY']],
  ['PARTITION', ['BY']],
  ['ORDER', ['BY']],
  ['UNION', ['ALL']],
  ['NULLS', split('FIRST LAST')],
]);
const SETTINGS = KNOWN_SETTINGS.filter(({ name, level }) => level === 'QUERY' && !name.endsWith('*'))
  .flatMap(({ name }) => [name, name.replace(/^ksql\.streams\./, '')])
  .map((name) => quote(name, "'"));

/** What may stand for the word that ends at the cursor. */
export async function complete(text: string, cursor: number, names: Names): Promise<Completion> {
  const current = stepAt(text, cursor);
  const from = current?.start ?? cursor;
  const before = text.slice(from, cursor);
  const last = tokenize(before).at(-1);
  const start = from + (last?.tokenType === Unterminated ? last.startOffset : wordStartIn(before));
  const typed = text.slice(start, cursor);
  const options = await optionsAfter(
    wordsOf(text.slice(from, start)),
    wordsOf(current?.text ?? ''),
    typed,
    names,
  );
  // A column may share its name with a keyword.
  const distinct = options.filter((option) => !option.endsWith(' ') || !options.includes(option.trimEnd()));
  return { start, candidates: [...new Set(distinct)].sort() };
}

/** Undefined where a new one would start. */
function stepAt(text: string, cursor: number): Step | undefined {
  const step = stepsOf(text).findLast(({ start }) => start < cursor);
  if (!step?.terminated) return step;
  const end = step.start + step.text.length;
  return cursor < end || (cursor === end && !step.text.endsWith(';')) ? step : undefined;
}

function wordStartIn(before: string): number {
  const isPart = /^(?:PRINT\s|SET\s+CLI\s|REQUEST)/i.test(before) ? /[\w@.-]/ : /[\w@]/;
  let start = before.length;
  while (isPart.test(before.charAt(start - 1))) start--;
  return start;
}

/** The tokens, with names as the catalog spells them. */
function wordsOf(text: string): string[] {
  return tokenize(text).map(({ tokenType, image }) =>
    tokenType === QuotedName ? unquote(image) : image.toUpperCase(),
  );
}

async function optionsAfter(
  words: readonly string[],
  statement: readonly string[],
  typed: string,
  names: Names,
): Promise<string[]> {
  const opening = words.join(' ');
  const previous = words.at(-1) ?? '';
  const { keywords, identifiers, exact } = matchers(typed);
  const sources = async (kind?: 'STREAM' | 'TABLE'): Promise<string[]> =>
    identifiers(namesOf(await names.sources(kind)));
  if (opening === 'PRINT') return exact((await names.topics()).map((topic) => spellTopic(topic, typed)));
  if (typed.startsWith("'")) return /^(?:(?:UN)?SET|ALTER SYSTEM)$/.test(opening) ? exact(SETTINGS) : [];
  const fixed = AFTER_OPENING.get(opening) ?? AFTER_WORD.get(previous);
  if (fixed !== undefined) return keywords(fixed);
  if (opening === 'DESCRIBE')
    return [...(await sources()), ...keywords(split('CONNECTOR FUNCTION STREAMS TABLES'))];
  if (opening === 'DESCRIBE FUNCTION') return identifiers(await names.functions());
  if (/^(?:TERMINATE|PAUSE|RESUME|EXPLAIN)$/.test(opening))
    return [
      ...identifiers(await names.queries()),
      ...keywords(opening === 'EXPLAIN' ? split('CREATE INSERT SELECT WITH') : ['ALL']),
    ];
  if (/^(?:DROP|ALTER) (?:STREAM|TABLE)(?: IF EXISTS)?$/.test(opening))
    return sources(words[1] === 'STREAM' ? 'STREAM' : 'TABLE');
  if (opening === 'DELETE FROM') return sources('TABLE');
  if (/^(?:FROM|JOIN|INTO)$/.test(previous) && words[0] !== 'PRINT') return sources();
  if (words[0] !== 'DELETE' && !statement.some((word) => word === 'SELECT' || word === 'INSERT'))
    return keywords(KEYWORDS);

  const all = await names.sources();
  const mentioned = all.filter(({ name }) => statement.includes(name));
  const columns = (mentioned.length > 0 ? mentioned : all).flatMap(({ members }) => members);
  const owner = words.at(-2) ?? '';
  if (previous === '.') return identifiers(namesOf(sourceCalled(owner, statement, all)?.members ?? []));
  if (previous === '->') return identifiers(namesOf(fieldsOfStruct(owner, columns)));
  if (typed === '') return identifiers(namesOf(columns));
  const calls = identifiers(await names.functions()).map((name) => `${name}(`);
  return [...identifiers(namesOf(columns)), ...calls, ...keywords(KEYWORDS)];
}

function spellTopic(topic: string, typed: string): string {
  return isBareName(topic.toUpperCase()) && !typed.startsWith("'") ? topic : quote(topic, "'");
}

type Matcher = (options: readonly string[]) => string[];

/** Each keeps the options that start like the typed text, and spells them in its case where case is free. */
function matchers(typed: string): Readonly<Record<'keywords' | 'identifiers' | 'exact', Matcher>> {
  const mark = /^[`"]/.exec(typed)?.[0] as '`' | '"' | undefined;
  const wanted = typed.replace(/^[`"']/, '').toUpperCase();
  const fits = (option: string): boolean => option.replace(/^'/, '').toUpperCase().startsWith(wanted);
  const inCase = (word: string): string => (/[a-z]/.test(typed) ? word.toLowerCase() : word);
  const spell = (name: string): string =>
    mark === undefined && isBareName(name) ? inCase(name) : quote(name, mark ?? '`');
  return {
    keywords: (options) => (mark === undefined ? options.filter(fits).map((word) => `${inCase(word)} `) : []),
    identifiers: (options) => options.filter(fits).map(spell),
    exact: (options) => options.filter(fits),
  };
}

function namesOf(named: readonly Named[]): string[] {
  return named.map(({ name }) => name);
}

/** By its name, or by the alias that the statement gives it. */
function sourceCalled(
  word: string,
  statement: readonly string[],
  sources: readonly Named[],
): Named | undefined {
  const words = statement.filter((each) => each !== 'AS');
  const isAliased = ({ name }: Named): boolean =>
    words.some((each, at) => each === name && words[at + 1] === word);
  return sources.find(isAliased) ?? sources.find(({ name }) => name === word);
}

function fieldsOfStruct(struct: string, columns: readonly Named[]): readonly Named[] {
  return columns.flatMap(({ name, members }) =>
    name === struct ? members : fieldsOfStruct(struct, members),
  );
}
