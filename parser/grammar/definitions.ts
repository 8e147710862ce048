import type {
  ColumnDefinition,
  ConnectorKind,
  InsertValues,
  Name,
  Property,
  SourceKind,
  Statement,
} from '../ast.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import { quotedName, type Rule } from './base.js';
import { QueryGrammar } from './queries.js';

type WithoutSpan<Node> = Node extends unknown ? Omit<Node, 'span'> : never;
/** A statement's span is added in one place, after its rule ends. */
export type StatementBody = WithoutSpan<Statement>;

/** Statements that change the catalog or write rows: CREATE, ALTER, DROP, INSERT and DELETE. */
export abstract class DefinitionGrammar extends QueryGrammar {
  protected readonly sourceKind: Rule<SourceKind> = this.RULE('sourceKind', () =>
    this.oneOf('STREAM', 'TABLE'),
  );

  protected readonly connectorKind: Rule<ConnectorKind> = this.RULE('connectorKind', () =>
    this.oneOf('SOURCE', 'SINK'),
  );

  private readonly ifNotExists = this.RULE('ifNotExists', (): boolean => {
    const exists = this.OPTION({
      GATE: () => this.isAhead(2, K.NOT) || this.isAhead(2, K.EXISTS),
      DEF: () => {
        this.CONSUME(K.IF);
        this.CONSUME(K.NOT);
        return this.CONSUME(K.EXISTS);
      },
    });
    return exists !== undefined;
  });

  private readonly ifExists = this.RULE('ifExists', (): boolean => {
    const exists = this.OPTION({
      GATE: () => this.isAhead(2, K.NOT) || this.isAhead(2, K.EXISTS),
      DEF: () => {
        this.CONSUME(K.IF);
        return this.CONSUME(K.EXISTS);
      },
    });
    return exists !== undefined;
  });

  private readonly property = this.RULE('property', (): Property => {
    const start = this.nextOffset();
    const name = this.OR<Name>([
      { ALT: () => this.SUBRULE(this.name) },
      { ALT: () => quotedName(this.CONSUME(T.StringLiteral)) },
    ]);
    this.CONSUME(T.Equals);
    return { name, value: this.SUBRULE(this.literal), span: this.spanFrom(start) };
  });

  private readonly properties = this.listRule('properties', () => this.property);

  private readonly withClause = this.RULE('withClause', (): Property[] => {
    this.CONSUME(K.WITH);
    return this.parenthesized(this.properties);
  });

  protected readonly optionalWith: Rule<Property[]> = this.RULE(
    'optionalWith',
    () => this.OPTION(() => this.SUBRULE(this.withClause)) ?? [],
  );

  protected readonly optionalColumns: Rule<ColumnDefinition[]> = this.RULE(
    'optionalColumns',
    () => this.OPTION(() => this.parenthesized(this.columnDefinitions)) ?? [],
  );

  protected readonly optionalColumnNames: Rule<Name[]> = this.RULE(
    'optionalColumnNames',
    () => this.OPTION(() => this.parenthesized(this.names)) ?? [],
  );

  /** `'name' = 'value'` */
  protected readonly setting: Rule<{ name: string; value: string }> = this.RULE('setting', () => {
    const name = this.SUBRULE(this.string);
    this.CONSUME(T.Equals);
    return { name, value: this.SUBRULE2(this.string) };
  });

  protected readonly create: Rule<StatementBody> = this.RULE('create', () => {
    this.CONSUME(K.CREATE);
    return this.OR<StatementBody>([
      {
        GATE: () => this.isAhead(1, K.SINK) || this.isAhead(2, K.CONNECTOR),
        ALT: () => this.SUBRULE(this.createConnector),
      },
      { ALT: () => this.SUBRULE(this.createSource) },
      { ALT: () => this.SUBRULE(this.createType) },
    ]);
  });

  private readonly createSource = this.RULE('createSource', (): StatementBody => {
    const replace = this.OPTION(() => {
      this.CONSUME(K.OR);
      return this.CONSUME(K.REPLACE);
    });
    const readOnly = this.accept(1, K.SOURCE);
    const sourceKind = this.SUBRULE(this.sourceKind);
    const ifNotExists = this.SUBRULE(this.ifNotExists);
    const name = this.SUBRULE(this.name);
    const columns = this.SUBRULE(this.optionalColumns);
    const properties = this.SUBRULE(this.optionalWith);
    const query = this.OPTION2({
      GATE: () =>
        !readOnly && columns.every(({ marker }) => marker?.kind === 'header' || marker?.kind === 'headers'),
      DEF: () => {
        this.CONSUME(K.AS);
        return this.SUBRULE(this.query);
      },
    });
    const shared = { sourceKind, name, orReplace: replace !== undefined, ifNotExists, properties };
    return query
      ? {
          kind: 'createAsSelect',
          ...shared,
          headerColumns: columns.length === 0 ? undefined : columns,
          query,
        }
      : { kind: 'createSource', ...shared, readOnly, columns };
  });

  private readonly createType = this.RULE('createType', (): StatementBody => {
    this.CONSUME(K.TYPE);
    const ifNotExists = this.SUBRULE(this.ifNotExists);
    const name = this.SUBRULE(this.name);
    this.CONSUME(K.AS);
    return { kind: 'createType', name, ifNotExists, type: this.SUBRULE(this.type) };
  });

  private readonly createConnector = this.RULE('createConnector', (): StatementBody => {
    const connectorKind = this.SUBRULE(this.connectorKind);
    this.CONSUME(K.CONNECTOR);
    const ifNotExists = this.SUBRULE(this.ifNotExists);
    const name = this.SUBRULE(this.name);
    return {
      kind: 'createConnector',
      connectorKind,
      name,
      ifNotExists,
      properties: this.SUBRULE(this.withClause),
    };
  });

  protected readonly insert: Rule<StatementBody> = this.RULE('insert', () => {
    this.CONSUME(K.INSERT);
    this.CONSUME(K.INTO);
    const target = this.SUBRULE(this.name);
    return this.OR<StatementBody>([
      {
        ALT: () => {
          const columns = this.SUBRULE(this.optionalColumnNames);
          this.CONSUME(K.VALUES);
          return { kind: 'insertValues', target, columns, rows: this.SUBRULE(this.valueRows) };
        },
      },
      {
        ALT: () => {
          // WITH and a name start the query itself.
          const hasProperties = (): boolean => !this.isAhead(3, K.AS);
          const properties =
            this.OPTION({ GATE: hasProperties, DEF: () => this.SUBRULE(this.withClause) }) ?? [];
          return { kind: 'insertSelect', target, properties, query: this.SUBRULE(this.query) };
        },
      },
    ]);
  });

  private readonly valueRow = this.RULE('valueRow', (): InsertValues['rows'][number] => {
    const start = this.nextOffset();
    return { values: this.SUBRULE(this.row), span: this.spanFrom(start) };
  });

  private readonly valueRows = this.listRule('valueRows', () => this.valueRow);

  protected readonly deleteRows: Rule<StatementBody> = this.RULE('deleteRows', (): StatementBody => {
    this.CONSUME(K.DELETE);
    this.CONSUME(K.FROM);
    const target = this.SUBRULE(this.name);
    return { kind: 'deleteRows', target, where: this.after(0, K.WHERE, this.expression) };
  });

  protected readonly alter: Rule<StatementBody> = this.RULE('alter', () => {
    this.CONSUME(K.ALTER);
    return this.OR<StatementBody>([
      {
        ALT: () => {
          const sourceKind = this.SUBRULE(this.sourceKind);
          const name = this.SUBRULE(this.name);
          return { kind: 'alterSource', sourceKind, name, columns: this.SUBRULE(this.addedColumns) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.SYSTEM);
          return { kind: 'alterSystem', ...this.SUBRULE(this.setting) };
        },
      },
    ]);
  });

  private readonly addedColumn = this.RULE('addedColumn', (): ColumnDefinition => {
    this.CONSUME(K.ADD);
    // Unless a name and a type follow it, COLUMN is the new column's name.
    const isTypeThird = (): boolean => this.isAhead(3, T.AnyName) || this.isAhead(3, K.DECIMAL);
    this.OPTION({ GATE: isTypeThird, DEF: () => this.CONSUME(K.COLUMN) });
    const start = this.nextOffset();
    const name = this.SUBRULE(this.name);
    return { name, type: this.SUBRULE(this.type), span: this.spanFrom(start) };
  });

  private readonly addedColumns = this.listRule('addedColumns', () => this.addedColumn);

  protected readonly drop: Rule<StatementBody> = this.RULE('drop', () => {
    this.CONSUME(K.DROP);
    return this.OR<StatementBody>([
      { ALT: () => this.SUBRULE(this.dropSource) },
      {
        ALT: () => {
          this.CONSUME(K.TYPE);
          return { kind: 'dropType', ifExists: this.SUBRULE(this.ifExists), name: this.SUBRULE(this.name) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.CONNECTOR);
          return {
            kind: 'dropConnector',
            ifExists: this.SUBRULE2(this.ifExists),
            name: this.SUBRULE2(this.name),
          };
        },
      },
    ]);
  });

  private readonly dropSource = this.RULE('dropSource', (): StatementBody => {
    const sourceKind = this.SUBRULE(this.sourceKind);
    const ifExists = this.SUBRULE(this.ifExists);
    const name = this.SUBRULE(this.name);
    const cascadeFirst = this.accept(1, K.CASCADE);
    const topic = this.OPTION(() => {
      this.CONSUME(K.DELETE);
      return this.CONSUME(K.TOPIC);
    });
    const cascadeLast = this.OPTION2({ GATE: () => !cascadeFirst, DEF: () => this.CONSUME2(K.CASCADE) });
    const cascade = cascadeFirst || cascadeLast !== undefined || undefined;
    return { kind: 'dropSource', sourceKind, name, ifExists, deleteTopic: topic !== undefined, cascade };
  });
}
