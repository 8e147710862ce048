import type { IOrAlt } from 'chevrotain';
import type { Name, SourceKind, Statement } from '../ast.js';
import { EOF } from '../chevrotain.js';
import * as T from '../tokens.js';
import { Keyword as K } from '../tokens.js';
import type { Rule } from './base.js';
import { DefinitionGrammar, type StatementBody } from './definitions.js';

/** The whole grammar. This last part has the statements that inspect, control and assert. */
export class Grammar extends DefinitionGrammar {
  /** `validate` runs Chevrotain's checks of the grammar itself, which only a test needs. */
  constructor(options: { validate: boolean }) {
    super(options);
    this.performSelfAnalysis();
  }

  readonly singleStatement: Rule<Statement> = this.RULE('singleStatement', () => {
    const statement = this.SUBRULE(this.statement);
    this.accept(0, T.Semicolon);
    return statement;
  });

  readonly #statements: IOrAlt<StatementBody>[] = [
    { ALT: () => this.SUBRULE(this.query) },
    { ALT: () => this.SUBRULE(this.create) },
    { ALT: () => this.SUBRULE(this.insert) },
    { ALT: () => this.SUBRULE(this.deleteRows) },
    { ALT: () => this.SUBRULE(this.alter) },
    { ALT: () => this.SUBRULE(this.drop) },
    { ALT: () => this.SUBRULE(this.show) },
    { ALT: () => this.SUBRULE(this.describe) },
    { ALT: () => this.SUBRULE(this.explain) },
    { ALT: () => this.SUBRULE(this.print) },
    { ALT: () => this.SUBRULE(this.controlQuery) },
    { ALT: () => this.SUBRULE(this.setOrUnset) },
    { ALT: () => this.SUBRULE(this.defineOrUndefine) },
    { ALT: () => this.SUBRULE(this.assert) },
    { ALT: () => this.SUBRULE(this.runScript) },
  ];

  private readonly statement: Rule<Statement> = this.RULE('statement', () => {
    const start = this.nextOffset();
    const body = this.OR(this.#statements);
    return body.kind === 'query' ? (body as Statement) : { ...body, span: this.spanFrom(start) };
  });

  private readonly sourcesKind = this.RULE('sourcesKind', (): SourceKind =>
    this.oneOf('STREAMS', 'TABLES') === 'STREAMS' ? 'STREAM' : 'TABLE',
  );

  private readonly show = this.RULE('show', (): StatementBody => {
    this.oneOf('SHOW', 'LIST');
    return this.OR<StatementBody>([
      {
        ALT: () => {
          const sourceKind = this.SUBRULE(this.sourcesKind);
          return { kind: 'showSources', sourceKind, extended: this.accept(0, K.EXTENDED) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.QUERIES);
          return { kind: 'showQueries', extended: this.accept(1, K.EXTENDED) };
        },
      },
      {
        ALT: () => {
          const all = this.accept(2, K.ALL);
          this.CONSUME(K.TOPICS);
          return { kind: 'showTopics', all, extended: this.accept(3, K.EXTENDED) };
        },
      },
      { ALT: () => ({ kind: 'show', what: this.SUBRULE(this.plainListing) }) },
      {
        ALT: () => {
          const connectorKind = this.OPTION4(() => this.SUBRULE(this.connectorKind));
          this.CONSUME(K.CONNECTORS);
          return { kind: 'showConnectors', connectorKind };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.CONNECTOR);
          this.CONSUME(K.PLUGINS);
          return { kind: 'show', what: 'CONNECTOR PLUGINS' };
        },
      },
    ]);
  });

  private readonly plainListing = this.RULE('plainListing', () =>
    this.oneOf('PROPERTIES', 'FUNCTIONS', 'TYPES', 'VARIABLES'),
  );

  private readonly describe = this.RULE('describe', (): StatementBody => {
    this.CONSUME(K.DESCRIBE);
    return this.OR<StatementBody>([
      {
        GATE: () => !this.#isEndAhead(2) && !this.isAhead(2, K.EXTENDED),
        ALT: () => {
          this.CONSUME(K.FUNCTION);
          return { kind: 'describeFunction', name: this.SUBRULE(this.name) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.CONNECTOR);
          return { kind: 'describeConnector', name: this.SUBRULE2(this.name) };
        },
      },
      {
        IGNORE_AMBIGUITIES: true, // TABLES is also a name.
        ALT: () => {
          const sourceKind = this.SUBRULE(this.sourcesKind);
          return { kind: 'describeSources', sourceKind, extended: this.accept(0, K.EXTENDED) };
        },
      },
      {
        ALT: () => {
          const name = this.SUBRULE3(this.name);
          return { kind: 'describeSource', name, extended: this.accept(1, K.EXTENDED) };
        },
      },
    ]);
  });

  #isEndAhead(distance: number): boolean {
    return this.isAhead(distance, T.Semicolon) || this.isAhead(distance, EOF);
  }

  private readonly explain = this.RULE('explain', (): StatementBody => {
    this.CONSUME(K.EXPLAIN);
    const outerHeight = this.enterNested();
    const body = this.OR<StatementBody>([
      {
        GATE: () => this.#isEndAhead(2),
        ALT: () => ({ kind: 'explainQuery', queryId: this.SUBRULE(this.name) }),
      },
      { ALT: () => ({ kind: 'explainStatement', statement: this.SUBRULE(this.statement) }) },
    ]);
    this.leaveNested(outerHeight);
    return body;
  });

  private readonly print = this.RULE('print', (): StatementBody => {
    this.CONSUME(K.PRINT);
    const topic = this.SUBRULE(this.externalName);
    const beginning = this.OPTION(() => {
      this.CONSUME(K.FROM);
      return this.CONSUME(K.BEGINNING);
    });
    const interval = this.OPTION1(() => {
      this.oneOf('INTERVAL', 'SAMPLE');
      return this.SUBRULE(this.integer);
    });
    const limit = this.after(2, K.LIMIT, this.integer);
    return { kind: 'print', topic, fromBeginning: beginning !== undefined, interval, limit };
  });

  private readonly controlQuery = this.RULE('controlQuery', (): StatementBody => {
    const action = this.oneOf('TERMINATE', 'PAUSE', 'RESUME');
    const queryId = this.OR<Name | undefined>([
      { ALT: () => this.SUBRULE(this.name) },
      { ALT: () => void this.CONSUME(K.ALL) },
    ]);
    return { kind: 'controlQuery', action, queryId };
  });

  private readonly setOrUnset = this.RULE('setOrUnset', () =>
    this.OR<StatementBody>([
      {
        ALT: () => {
          this.CONSUME(K.SET);
          return { kind: 'set', ...this.SUBRULE(this.setting) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.UNSET);
          return { kind: 'unset', name: this.SUBRULE(this.string) };
        },
      },
    ]),
  );

  private readonly defineOrUndefine = this.RULE('defineOrUndefine', () =>
    this.OR<StatementBody>([
      {
        ALT: () => {
          this.CONSUME(K.DEFINE);
          const name = this.SUBRULE(this.name);
          this.CONSUME(T.Equals);
          return { kind: 'define', name, value: this.SUBRULE(this.string) };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.UNDEFINE);
          return { kind: 'undefine', name: this.SUBRULE2(this.name) };
        },
      },
    ]),
  );

  private readonly runScript = this.RULE('runScript', (): StatementBody => {
    this.CONSUME(K.RUN);
    this.CONSUME(K.SCRIPT);
    return { kind: 'runScript', file: this.SUBRULE(this.string) };
  });

  private readonly assert = this.RULE('assert', (): StatementBody => {
    this.CONSUME(K.ASSERT);
    return this.OR<StatementBody>([
      { ALT: () => this.SUBRULE(this.assertExistence) },
      { ALT: () => this.SUBRULE(this.assertValues) },
      { ALT: () => this.SUBRULE(this.assertSource) },
    ]);
  });

  private readonly assertExistence = this.RULE('assertExistence', (): StatementBody => {
    const notExists = this.OPTION(() => {
      this.CONSUME(K.NOT);
      return this.CONSUME(K.EXISTS);
    });
    const exists = notExists === undefined;
    return this.OR<StatementBody>([
      {
        ALT: () => {
          this.CONSUME(K.TOPIC);
          const topic = this.SUBRULE(this.externalName);
          const properties = this.SUBRULE(this.optionalWith);
          return {
            kind: 'assertTopic',
            exists,
            topic,
            properties,
            timeout: this.after(1, K.TIMEOUT, this.duration),
          };
        },
      },
      {
        ALT: () => {
          this.CONSUME(K.SCHEMA);
          const subject = this.after(2, K.SUBJECT, this.externalName);
          const id = this.after(3, K.ID, this.integer);
          return {
            kind: 'assertSchema',
            exists,
            subject,
            id,
            timeout: this.after(4, K.TIMEOUT, this.duration),
          };
        },
      },
    ]);
  });

  private readonly assertValues = this.RULE('assertValues', (): StatementBody => {
    const tombstone = this.accept(0, K.NULL);
    this.CONSUME(K.VALUES);
    const target = this.SUBRULE(this.name);
    const columns = this.SUBRULE(this.optionalColumnNames);
    this.CONSUME2(tombstone ? K.KEY : K.VALUES);
    return { kind: 'assertValues', tombstone, target, columns, values: this.SUBRULE(this.row) };
  });

  private readonly assertSource = this.RULE('assertSource', (): StatementBody => {
    const sourceKind = this.SUBRULE(this.sourceKind);
    const name = this.SUBRULE(this.name);
    const columns = this.SUBRULE(this.optionalColumns);
    return { kind: 'assertSource', sourceKind, name, columns, properties: this.SUBRULE(this.optionalWith) };
  });
}
