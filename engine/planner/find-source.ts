import type { Name, SourceKind } from '../../parser/ast.js';
import { SqlError } from '../../parser/errors.js';
import { formatName } from '../../parser/quoting.js';
import { didYouMean } from '../../parser/suggest.js';
import type { Catalog, Source } from './catalog.js';

export function findSource(name: Name, catalog: Catalog): Source {
  const source = catalog.sources.get(name.text);
  if (source !== undefined) return source;
  throw new SqlError(`There is no stream or table named ${formatName(name.text)}`, {
    span: name.span,
    hint:
      suggestName(name.text, catalog.sources.keys()) ??
      'SHOW STREAMS and SHOW TABLES list the ones that exist.',
  });
}

/** A "did you mean" that spells the name as it must be written, with quotes if its case needs them. */
export function suggestName(name: string, candidates: Iterable<string>): string | undefined {
  const names = [...candidates];
  const otherCase = names.find((other) => other.toUpperCase() === name.toUpperCase());
  if (otherCase === undefined) return didYouMean(name, names.map(formatName));
  return `Did you mean ${formatName(otherCase)}? A name without quotes is read as upper case.`;
}

/** As in "stream PETS". */
export function describeSource(source: Pick<Source, 'kind' | 'name'>): string {
  return `${source.kind.toLowerCase()} ${formatName(source.name)}`;
}

export function findSourceOfKind(name: Name, kind: SourceKind, verb: string, catalog: Catalog): Source {
  const source = findSource(name, catalog);
  if (source.kind === kind) return source;
  throw new SqlError(
    `${formatName(name.text)} is a ${source.kind.toLowerCase()}, not a ${kind.toLowerCase()}`,
    {
      span: name.span,
      hint: `Write ${verb} ${source.kind}.`,
    },
  );
}
