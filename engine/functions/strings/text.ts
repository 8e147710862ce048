import { nullAware, scalarsIn, strict } from '../builders.js';
import { checkLength } from '../limits.js';
import { bytes, integer, map, optional, string, variadic } from '../params.js';

const scalar = scalarsIn('STRING');
const SPACE = 0x20;

function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= SPACE) start++;
  while (start < end && text.charCodeAt(end - 1) <= SPACE) end--;
  return text.slice(start, end);
}

function replace(text: string, old: string, replacement: string): string {
  if (old === '') {
    checkLength(text.length + (text.length + 1) * replacement.length);
    return ['', ...text.split(''), ''].join(replacement);
  }
  let result = '';
  let copied = 0;
  for (let at; (at = text.indexOf(old, copied)) >= 0; copied = at + old.length) {
    result += text.slice(copied, at) + replacement;
    checkLength(result.length);
  }
  checkLength(result.length + text.length - copied);
  return result + text.slice(copied);
}

/** Occurrences may overlap. Searching backward, a match must end at or before the position. */
function positionOf(text: string, sought: string, position: number, occurrence: number): number {
  if (position === 0 || occurrence < 1) return 0;
  const forward = position > 0;
  let from = forward ? position - 1 : text.length + position + 1 - sought.length;
  for (let remaining = occurrence; from >= 0 && from <= text.length; remaining--) {
    const index = forward ? text.indexOf(sought, from) : text.lastIndexOf(sought, from);
    if (index < 0 || remaining === 1) return index + 1;
    from = forward ? index + 1 : index - 1;
  }
  return 0;
}

function splitToMap(text: string, entryDelimiter: string, keyDelimiter: string): Map<string, string> | null {
  if (entryDelimiter === '' || keyDelimiter === '' || entryDelimiter === keyDelimiter) return null;
  const entries = new Map<string, string>();
  for (const entry of text.split(entryDelimiter)) {
    const [key = '', value] = entry.split(keyDelimiter, 2);
    if (value !== undefined) entries.set(key, value);
  }
  return entries;
}

function unescapeUnits(escapes: string): string | null {
  if (!escapes.startsWith('\\u')) return null;
  const units = escapes.slice(2).split('\\u');
  if (!units.every((unit) => /^[\da-f]{4}$/i.test(unit))) return null;
  return units.map((unit) => String.fromCharCode(parseInt(unit, 16))).join('');
}

function characterCount(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; count++) index += text.codePointAt(index)! > 0xffff ? 2 : 1;
  return count;
}

export const textFunctions = [
  ...['LCASE', 'LOWER'].map((name) =>
    scalar(name, {
      doc: 'The text in lower case.',
      examples: { [`${name}('Mill Race')`]: 'mill race' },
      overloads: strict([string('text')], string, (text) => text.toLowerCase()),
    }),
  ),
  ...['UCASE', 'UPPER'].map((name) =>
    scalar(name, {
      doc: 'The text in upper case.',
      examples: { [`${name}('Mill Race')`]: 'MILL RACE' },
      overloads: strict([string('text')], string, (text) => text.toUpperCase()),
    }),
  ),
  ...['LENGTH', 'CHAR_LENGTH'].map((name) =>
    scalar(name, {
      doc: 'The number of characters, or of bytes. A character beyond U+FFFF counts once, where LEN counts it twice.',
      examples: { [`${name}('weir 𝄞')`]: '6' },
      overloads: [
        strict([string('text')], integer, characterCount),
        strict([bytes('value')], integer, (value) => value.length),
      ],
    }),
  ),
  scalar('TRIM', {
    doc: 'The text without spaces and control characters at either end.',
    examples: { "TRIM('  mill race ')": 'mill race' },
    overloads: strict([string('text')], string, trim),
  }),
  scalar('INITCAP', {
    doc: 'The text in lower case, with a capital at its start and after whitespace.',
    examples: { "INITCAP('the OLD mill-race')": 'The Old Mill-race' },
    overloads: strict([string('text')], string, (text) =>
      text.toLowerCase().replace(/(?<![^ \t-\r])[^ \t-\r]/gu, (first) => first.toUpperCase()),
    ),
  }),
  scalar('REPLACE', {
    doc: 'Replaces every occurrence of one text with another.',
    examples: { "REPLACE('a.b.c', '.', '/')": 'a/b/c' },
    overloads: strict([string('text'), string('old'), string('new')], string, replace),
  }),
  scalar('INSTR', {
    doc: 'The position, from 1, of an occurrence of the substring, or 0. A negative position searches backward from the end.',
    examples: {
      "INSTR('banana', 'an')": '2',
      "INSTR('banana', 'an', 1, 2)": '4',
      "INSTR('banana', 'a', -1)": '6',
    },
    overloads: nullAware(
      [string('text'), string('substring'), optional(integer('position')), optional(integer('occurrence'))],
      integer,
      (text, sought, position = 1, occurrence = 1) => {
        if (position === null || occurrence === null) return null;
        return text === null || sought === null ? 0 : positionOf(text, sought, position, occurrence);
      },
    ),
  }),
  scalar('SPLIT_TO_MAP', {
    doc: 'Splits text into entries, and each entry into a key and a value. Entries without a value are dropped.',
    examples: { "SPLIT_TO_MAP('a:1;b:2;c', ';', ':')": '{a=1, b=2}' },
    overloads: strict(
      [string('text'), string('entryDelimiter'), string('keyDelimiter')],
      map(string, string),
      splitToMap,
    ),
  }),
  scalar('CHR', {
    doc: 'The character for a code point, or for \\uXXXX escapes. NULL if there is none.',
    examples: { 'CHR(77)': 'M', "CHR('\\u00e9')": 'é' },
    overloads: [
      strict([integer('codePoint')], string, (code) =>
        code < 0 || code > 0x10ffff ? null : String.fromCodePoint(code),
      ),
      strict([string('escapes')], string, unescapeUnits),
    ],
  }),
  scalar('ELT', {
    doc: 'The nth of the choices, from 1, or NULL if there is none.',
    examples: { "ELT(2, 'ash', 'elm')": 'elm' },
    overloads: nullAware(
      [integer('n'), variadic(string('choices'))],
      string,
      (n, ...choices: (string | null)[]) => (n === null ? null : (choices[n - 1] ?? null)),
    ),
  }),
  scalar('FIELD', {
    doc: 'The position of the text among the choices, from 1. It is 0 when the text is absent or NULL.',
    examples: { "FIELD('elm', 'ash', 'elm')": '2' },
    overloads: nullAware(
      [string('text'), variadic(string('choices'))],
      integer,
      (text, ...choices: (string | null)[]) => (text === null ? 0 : choices.indexOf(text) + 1),
    ),
  }),
];
