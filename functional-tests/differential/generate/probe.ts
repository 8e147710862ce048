import { namesReadBy, type Select } from '../query-tree.js';
import { Choices, type Random, type Recipe } from './choices.js';
import type { Source } from './data-set.js';
import { generateSortKey } from './expressions.js';
import { countCopies, generateQuery, generateTable } from './queries.js';
import { chooseKind, type Context, type Derived, type Named } from './scope.js';

/** One random query, in the two forms in which it is run. */
export interface Probe {
  readonly recipe: Recipe;
  /** For CREATE TABLE … AS. */
  readonly stored: Select;
  /** For a pull query on the sources. */
  readonly pulled: Select;
}

const WITH_NAME = 'w';

export function generateProbe(from: Random | Recipe, sources: readonly Source[]): Probe {
  const choices = new Choices(from);
  let names = 0;
  const context: Context = {
    sources: sources.map(namedOf),
    depth: choices.oneOf('depth', [3, 3, 2, 2, 1]),
    newName: (prefix) => `${prefix}${++names}`,
    generateQuery,
  };
  const naming = choices.maybe('with', 30, 'query');
  const named = naming && generateQuery(naming, { ...context, depth: 1 }, chooseKind(naming, context));
  // Listed often, so that it is likely to be read twice.
  const copies = named ? Array<Named>(12).fill({ ...named, name: WITH_NAME }) : [];
  const table = generateTable(choices.part('query'), {
    ...context,
    sources: [...context.sources, ...copies],
  });
  const finish = ({ query }: Derived<Select>): Select =>
    named && namesReadBy(query).includes(WITH_NAME)
      ? { ...query, with: { name: WITH_NAME, query: named.query } }
      : query;
  const paging = choices.maybe('page', 40);
  return {
    recipe: choices.taken,
    stored: finish(table.key === undefined ? countCopies(table, context) : table),
    pulled: { ...finish(table), page: paging && generatePage(paging, table) },
  };
}

function namedOf({ name, kind, settled, keys, values }: Source): Named {
  return {
    name,
    kind,
    settled,
    isDeclared: true,
    columns: [...keys, ...values],
    key: keys.map((key) => key.name),
  };
}

/** Sorts by every column, so that only one order is right. */
function generatePage(choices: Choices, { columns }: Derived): Select['page'] {
  const first = choices.oneOf('first', columns);
  const orderBy = [first, ...columns.filter((column) => column !== first)].map((column, index) =>
    generateSortKey(choices.part(`sort${index}`), { kind: 'output', ...column }),
  );
  const limit = choices.oneOf('limit', [undefined, 1, 3, 5]);
  return { orderBy, limit, offset: limit && choices.oneOf('offset', [undefined, undefined, 1, 2]) };
}
