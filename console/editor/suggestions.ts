import type { Completion } from '@codemirror/autocomplete';
import type { IToken } from 'chevrotain';
import { RESERVED_WORDS, UNRESERVED_WORDS } from '../../parser/keywords.js';
import { tokenize } from '../../parser/lexer.js';
import { formatName, unquote } from '../../parser/quoting.js';
import { QuotedName } from '../../parser/tokens.js';
import type { FunctionView, QueryView, SourceView } from '../../server/console/views.js';
import { shorten } from '../format.js';
import { statementAt } from './steps.js';

export interface Vocabulary {
  readonly sources: readonly SourceView[];
  readonly queries: readonly QueryView[];
  readonly functions: readonly FunctionView[];
}

export const KEYWORDS: readonly string[] = [...RESERVED_WORDS, ...UNRESERVED_WORDS];
export const TYPE_NAMES =
  'BOOLEAN INT INTEGER BIGINT DOUBLE DECIMAL STRING VARCHAR BYTES DATE TIME TIMESTAMP'.split(' ');

const BEFORE_SOURCE = ['FROM', 'JOIN', 'INTO', 'DESCRIBE'];
const BEFORE_QUERY = ['PAUSE', 'RESUME', 'TERMINATE'];

const WORDS: readonly Completion[] = [...new Set([...KEYWORDS, ...TYPE_NAMES])].map((label) => ({
  label,
  type: 'keyword',
}));

/** What may be written at `wordStart`, most fitting first. */
export function suggestions(script: string, wordStart: number, vocabulary: Vocabulary): Completion[] {
  const { text = '', start = 0 } = statementAt(script, wordStart) ?? {};
  const tokens = tokenize(text);
  const before = tokens.filter(({ startOffset }) => start + startOffset < wordStart);
  const previous = before.at(-1)?.image.toUpperCase() ?? '';
  const mentioned = sourcesByName(tokens, vocabulary.sources);
  if (previous === '.') return columnsOf([mentioned.get(nameOf(before.at(-2))) ?? []].flat());

  const sources = vocabulary.sources.map(({ name, kind }) => named(name, 'class', kind.toLowerCase(), 1));
  const queries = vocabulary.queries.map(({ id }) => named(id, 'class', 'query', 1));
  if (BEFORE_SOURCE.includes(previous)) return sources;
  if (BEFORE_QUERY.includes(previous)) return queries;
  if (previous === '' || previous === ';') return [...WORDS];
  const functions = vocabulary.functions.map(({ name, doc }) => ({
    label: name,
    type: 'function',
    info: doc,
  }));
  // Until a FROM is written, any source's column may be meant.
  const columns = columnsOf(mentioned.size > 0 ? [...mentioned.values()] : vocabulary.sources);
  return [...columns, ...sources, ...(previous === 'EXPLAIN' ? queries : []), ...functions, ...WORDS];
}

function nameOf(token: IToken | undefined): string {
  if (token === undefined) return '';
  return token.tokenType === QuotedName ? unquote(token.image) : token.image.toUpperCase();
}

/** The sources that a statement names, by their names and by the word after them, which may be an alias. */
function sourcesByName(tokens: readonly IToken[], sources: readonly SourceView[]): Map<string, SourceView> {
  const names = tokens.map(nameOf);
  const found = new Map<string, SourceView>();
  for (const [index, name] of names.entries()) {
    const source =
      BEFORE_SOURCE.includes(names[index - 1] ?? '') && sources.find((each) => each.name === name);
    if (!source) continue;
    const alias = names[index + (names[index + 1] === 'AS' ? 2 : 1)];
    found.set(name, source).set(alias ?? name, source);
  }
  return found;
}

function columnsOf(sources: readonly SourceView[]): Completion[] {
  const types = new Map<string, string>();
  for (const { columns, window } of sources) {
    for (const { name, type } of columns) types.set(name, type);
    for (const name of window === null ? ['ROWTIME'] : ['ROWTIME', 'WINDOWSTART', 'WINDOWEND'])
      types.set(name, 'BIGINT');
  }
  return [...types].map(([name, type]) => named(name, 'property', shorten(type, 30), 2));
}

function named(name: string, type: string, detail: string, boost: number): Completion {
  return { label: name, apply: formatName(name), type, detail, boost };
}
