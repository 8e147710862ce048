import { resolveType } from '../../../engine/planner/expressions/types.js';
import { messageOf, UsageError } from '../../../engine/types/errors.js';
import { TIMESTAMP, type SqlType } from '../../../engine/types/sql-type.js';
import { parseType } from '../../../parser/parse.js';
import { findColumn } from '../names.js';
import type { LoadOptions } from '../options.js';
import { BadRow, FileProblem, show } from '../problems.js';
import type { FileRow } from '../read/row.js';
import type { Target } from '../target.js';
import type { Spelling } from '../values/spelling.js';
import { FieldsProfile, type ValueProfile } from './fields-profile.js';
import type { StaysText } from './sighting.js';

const MAX_COLUMNS = 2000;

/** Looks at every row, so that no late one can contradict a type. */
export async function inferTarget(
  name: string,
  batches: AsyncIterable<readonly FileRow[]>,
  spelling: Spelling,
  options: LoadOptions,
): Promise<Target> {
  const givenTypes = (options.type ?? []).map(parseTypeFlag);
  const members = (await profileRows(batches, spelling, options)).list();
  if (members.length === 0) throw new FileProblem('There are no rows to infer the columns from.');
  const names = members.map((member) => member.name);
  const given = new Map<string, SqlType>();
  const timestamp =
    options.timestamp === undefined ? undefined : nameFor('--timestamp', options.timestamp, names);
  if (timestamp !== undefined) given.set(timestamp, TIMESTAMP);
  for (const { column, type } of givenTypes) given.set(nameFor('--type', column, names), type);
  const keys = (options.key ?? []).map((key) => nameFor('--key', key, names));
  const inferred = members.filter((member) => !given.has(member.name));
  if (spelling.delimiter !== undefined && options.skipRows === undefined) refuseSecondHeader(inferred);

  // One column's values may settle the conventions for another's.
  spelling.learn(() => inferred.forEach((member) => member.values.type(member.name, () => undefined)));
  const explain = (path: string, { reason, otherwise }: StaysText): void => {
    const flag = names.includes(path) ? ` --type ${path}=${otherwise} would set another type.` : '';
    spelling.note(`${path} is a STRING, as ${reason}.${flag}`);
  };
  const columns = members.map((member) => ({
    name: member.name,
    type: given.get(member.name) ?? member.values.type(member.name, explain),
    isKey: keys.includes(member.name),
  }));
  return { name, columns, timestamp };
}

async function profileRows(
  batches: AsyncIterable<readonly FileRow[]>,
  spelling: Spelling,
  { skipBadRows }: LoadOptions,
): Promise<FieldsProfile> {
  const profile = new FieldsProfile(spelling);
  for await (const rows of batches) {
    for (const row of rows) {
      if (row.fault === undefined) profile.add(row.names, row.cells, row);
      else if (!skipBadRows) throw new BadRow(row.fault, row);
      if (profile.size > MAX_COLUMNS)
        throw new FileProblem(`There are more than ${MAX_COLUMNS} columns.`, row);
    }
  }
  return profile;
}

/** A row of units, or the lower half of a header, would turn every column into text. */
function refuseSecondHeader(members: readonly Readonly<{ name: string; values: ValueProfile }>[]): void {
  if (members.some(({ values }) => values.scalars?.hasTypedValues)) return;
  for (const { name, values } of members) {
    const misfit = values.scalars?.misfitIn(1);
    if (misfit === undefined) continue;
    throw new FileProblem(
      `Only this row has text, ${show(misfit.text)}, in column ${name}. Give --skip-rows 1 if it holds units, ` +
        `--header-line ${misfit.place.line} if it is the header, or --skip-rows 0 if it is data.`,
      misfit.place,
    );
  }
}

function nameFor(flag: string, spelling: string, names: readonly string[]): string {
  const name = names[findColumn(names, spelling)];
  if (name !== undefined) return name;
  throw new UsageError(
    `${flag} names ${show(spelling)}, and the file has no such column`,
    `It has ${names.join(', ')}.`,
  );
}

function parseTypeFlag(text: string): { column: string; type: SqlType } {
  const at = text.lastIndexOf('=');
  if (at < 1)
    throw new UsageError(`--type ${text} lacks a column or a type`, 'Write it as in --type zip=STRING.');
  try {
    return { column: text.slice(0, at), type: resolveType(parseType(text.slice(at + 1)), new Map()) };
  } catch (error) {
    throw new UsageError(`--type ${text} has no valid type: ${messageOf(error)}`);
  }
}
