import { formatField } from '../../../engine/types/sql-type.js';
import { inferTarget } from '../infer/infer-target.js';
import { describeProblem, FileProblem } from '../problems.js';
import { openRows } from '../read/open-rows.js';
import { RowConverter } from '../row-converter.js';
import { Spelling } from '../values/spelling.js';

async function* chunksOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** What a load would send: into `types` by column name, or else into inferred columns. */
export async function readFile(content, { types, name = 'f', chunk = 65_536, ...options } = {}) {
  const bytes = Buffer.from(content);
  const result = { rows: [], lines: [], notes: [], columns: undefined, problem: undefined };
  const note = (message) => result.notes.includes(message) || result.notes.push(message);
  const context = { columns: types && Object.keys(types), note, onBytes: () => undefined };
  const open = () => openRows({ name, bytes: bytes.length }, chunksOf(bytes, chunk), options, context);
  try {
    const { delimiter, batches } = await open();
    const spelling = new Spelling(options, delimiter, note);
    const target = types
      ? { name: 'T', columns: Object.entries(types).map(([name, type]) => ({ name, type })) }
      : await inferTarget('T', batches, spelling, options);
    result.columns = target.columns.map(formatField).join(', ').replaceAll('`', '');
    const converter = new RowConverter(target, spelling, undefined);
    for await (const { rows, lines } of converter.convert(types ? batches : (await open()).batches)) {
      result.rows.push(...rows);
      result.lines.push(...lines);
    }
  } catch (error) {
    if (!(error instanceof FileProblem)) throw error;
    result.problem = describeProblem(name, error);
  }
  return result;
}
