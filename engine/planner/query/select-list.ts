import type { Expression, SelectItem } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { Expr } from '../../plan/expr.js';
import { formatType } from '../../types/sql-type.js';
import { bindExpression } from '../expressions/bind.js';
import type { Scope } from '../expressions/scope.js';
import { starName, type NameGenerator } from './generated-names.js';
import { exprOf, SYSTEM_COLUMNS, type NamedColumn, type Namespace } from './namespace.js';

/** One column of a query's result. */
export interface Item {
  readonly name: string;
  readonly expr: Expr;
  readonly span: Span;
  /** How it was written. `CAST(id AS INT)` may bind to the same thing as `id`, and is still not the key. */
  readonly form: Expression['kind'];
  readonly fromStar: boolean;
}

/** A column that `*` stands for. Its name is asked for only when a star is really there. */
export interface StarColumn {
  readonly source: string | undefined;
  readonly expr: Expr;
  readonly form: Expression['kind'];
  readonly name: () => string;
}

export interface SelectEnvironment {
  readonly names: Namespace;
  readonly scope: Scope;
  readonly generator: NameGenerator;
  readonly star: readonly StarColumn[];
  readonly overCall: Scope['overCall'];
}

export function starColumn(named: NamedColumn, names: Namespace): StarColumn {
  return { source: named.source, expr: exprOf(named), form: 'column', name: () => starName(named, names) };
}

export function plainStar(names: Namespace): StarColumn[] {
  return names.columns.filter((named) => named.role !== 'pseudo').map((named) => starColumn(named, names));
}

export function bindSelectList(select: readonly SelectItem[], environment: SelectEnvironment): Item[] {
  const scope = { ...environment.scope, overCall: environment.overCall };
  return select.flatMap((item) => bindItem(item, { ...environment, scope }));
}

export function checkDistinctNames(items: readonly Item[]): void {
  const seen = new Set<string>();
  for (const { name, span } of items) {
    if (seen.has(name)) {
      throw new SqlError(`The result has two columns named ${formatName(name)}`, {
        span,
        hint: 'Rename one with AS.',
      });
    }
    seen.add(name);
  }
}

function bindItem(item: SelectItem, { names, scope, generator, star }: SelectEnvironment): Item[] {
  const { span } = item;
  switch (item.kind) {
    case 'all': {
      const { source } = item;
      if (source !== undefined) names.checkSource(source);
      return star
        .filter((entry) => source === undefined || !names.joined || entry.source === source.text)
        .map(({ name, expr, form }) => ({ name: name(), expr, span, form, fromStar: true }));
    }
    case 'allFields': {
      const base = bindExpression(item.struct, scope);
      if (base.type.kind !== 'STRUCT') {
        throw new SqlError(`->* needs a STRUCT, and this is ${formatType(base.type)}`, {
          span: item.struct.span,
        });
      }
      return base.type.fields.map(({ name, type }, index) => ({
        name: generator.fieldName(name),
        expr: { kind: 'field', base, index, type },
        span,
        form: 'field',
        fromStar: false,
      }));
    }
    case 'expression': {
      const { expression, alias } = item;
      const expr = bindExpression(expression, scope);
      const ownName = expression.kind === 'column' ? expression.name.text : undefined;
      if (alias !== undefined && alias.text !== ownName && SYSTEM_COLUMNS.includes(alias.text)) {
        throw new SqlError(`${alias.text} is a system column, and cannot be an alias`, {
          span: alias.span,
          hint: 'Choose another name.',
        });
      }
      return [
        {
          name: alias?.text ?? generator.nameOf(expression),
          expr,
          span,
          form: expression.kind,
          fromStar: false,
        },
      ];
    }
  }
}
