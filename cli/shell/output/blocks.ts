// What a statement's answer is made of, and readers that take an entity's JSON in whatever shape it has.
import { escapeControls, pad, widthOf } from './text.js';

export type Block = Readonly<
  | { kind: 'text'; text: string }
  | { kind: 'table'; headings: readonly string[]; rows: readonly (readonly string[])[] }
>;

export type Fields = Readonly<Record<string, unknown>>;

export function fieldsOf(json: unknown): Fields {
  return typeof json === 'object' && json !== null ? (json as Fields) : {};
}

export function listOf(json: unknown): Fields[] {
  return Array.isArray(json) ? json.map(fieldsOf) : [];
}

export function textOf(json: unknown): string {
  if (json === null || json === undefined) return '';
  if (Array.isArray(json)) return json.map(textOf).join(', ');
  return typeof json === 'string' ? json : JSON.stringify(json);
}

export function message(text: unknown): Block[] {
  return textOf(text) === '' ? [] : [{ kind: 'text', text: textOf(text) }];
}

/** Each heading comes with the name of a field, or with a function of the item. */
export function table(
  items: unknown,
  columns: Readonly<Record<string, string | ((item: Fields) => unknown)>>,
): Block[] {
  const rows = listOf(items).map((item) =>
    Object.values(columns).map((read) => textOf(typeof read === 'string' ? item[read] : read(item))),
  );
  return [{ kind: 'table', headings: Object.keys(columns), rows }];
}

/** A table that is left out when it has no rows. */
export function optionalTable(...args: Parameters<typeof table>): Block[] {
  return listOf(args[0]).length === 0 ? [] : table(...args);
}

/** Labelled values, less the empty ones. */
export function facts(values: Fields): Block[] {
  const shown = Object.entries(values).filter(([, value]) => textOf(value) !== '');
  const width = Math.max(...shown.map(([label]) => widthOf(label)));
  const lines = shown.map(([label, value]) => `${pad(label, width)} : ${escapeControls(textOf(value))}`);
  return message(lines.join('\n'));
}

/** Indented text under a title, or nothing if there is no text. */
export function section(title: string, body: unknown): Block[] {
  const text = textOf(body).trimEnd();
  return text === '' ? [] : message(`${title}:\n${text.replace(/^(?=.)/gm, '  ')}`);
}

export function oneLine(json: unknown): string {
  return textOf(json).replace(/\s*\n\s*/g, ' ');
}

export function namesAndValues(json: unknown): Fields[] {
  return Object.entries(fieldsOf(json)).map(([name, value]) => ({ name, value }));
}
