import { isQueryText } from '../../../parser/split.js';
import type { StatementRequest } from '../../../server/instance-api.js';
import { findSetting } from '../../../server/settings/setting-names.js';
import type { JsonObject } from '../json.js';
import { withCaseRun, type CaseRun } from '../run/case-run.js';
import type { Completed, Failure } from '../run/observation.js';
import { isInsert, type Step } from '../run/statements.js';
import type { TestCase } from '../test-case.js';
import { CaseServer, type RowEncoding } from './case-server.js';
import type { RestConditions } from './rest-case.js';

/** As on the server of ksqlDB's REST tests. It has an effect only where a case starts at the latest offset. */
const SERVER_DEFAULTS = { 'ksql.query.push.v2.enabled': 'true' };

export type ActualResponse = Readonly<
  { statement: string } & (
    { kind: 'admin'; entity: JsonObject } | { kind: 'query' | 'queryProto'; elements: readonly JsonObject[] }
  )
>;

export type RestObservation = Failure | (Completed & Readonly<{ responses: readonly ActualResponse[] }>);

/** Whether statements that come with no REST field still make sense only against a server. */
export function needsServer(steps: readonly Step[]): boolean {
  const startsQuery = ({ statement }: Step): boolean =>
    statement?.kind === 'createAsSelect' || statement?.kind === 'insertSelect';
  return steps.some(isSelect) || (steps.some(isInsert) && !steps.some(startsQuery));
}

/** Runs a case over HTTP, against a server of its own. Throws CaseError if it cannot be run as written. */
export function runRestCase(
  testCase: TestCase,
  steps: readonly Step[],
  conditions: RestConditions,
): Promise<RestObservation> {
  const { forRequests, forServer } = splitProperties(testCase.properties);
  const options = {
    properties: { ...SERVER_DEFAULTS, ...forServer },
    // A topic's records have one order only in one partition.
    singlePartition: testCase.outputs.length > 0,
  };
  return withCaseRun(options, async (run) => {
    const server = await CaseServer.start(run.instance);
    try {
      return await new RestRun(run, server, forRequests).observe(testCase, steps, conditions);
    } finally {
      await server.close();
    }
  });
}

/** Requests carry every setting that a request may carry. */
function splitProperties(
  properties: TestCase['properties'],
): Record<'forRequests' | 'forServer', TestCase['properties']> {
  const entries = Object.entries(properties);
  const isForRequests = ([name]: [string, string]): boolean => findSetting(name)?.level === 'QUERY';
  return {
    forRequests: Object.fromEntries(entries.filter(isForRequests)),
    forServer: Object.fromEntries(entries.filter((entry) => !isForRequests(entry))),
  };
}

class RestRun {
  private readonly responses: ActualResponse[] = [];

  constructor(
    private readonly run: CaseRun,
    private readonly server: CaseServer,
    private readonly properties: TestCase['properties'],
  ) {}

  async observe(
    testCase: TestCase,
    steps: readonly Step[],
    { inputsFollowHeader, repeatInProtobuf }: RestConditions,
  ): Promise<RestObservation> {
    const produce = (): Promise<Failure | undefined> => this.run.produce(testCase.inputs);
    const [setUp = [], ...rest] = cutAtSelects(steps);
    const late = inputsFollowHeader && rest.length > 0;
    const repeated = repeatInProtobuf ? steps.filter((step) => isSelect(step) && !isPush(step)) : [];
    const actions = [
      () => this.execute(setUp),
      ...(late ? [] : [produce]),
      ...rest.flatMap(([select, ...others], index) => [
        () => this.query(select!, 'json', late && index === 0 ? produce : undefined),
        () => this.execute(others),
      ]),
      ...repeated.map((select) => () => this.query(select, 'protobuf')),
    ];
    await this.run.createListedTopics(testCase, steps);
    for (const action of actions) {
      const failure = await action();
      if (failure !== undefined) return failure;
    }
    return { ...(await this.run.complete(testCase, steps)), responses: this.responses };
  }

  /** Sends the statements in one request. */
  private async execute(steps: readonly Step[]): Promise<Failure | undefined> {
    if (steps[0] === undefined) return undefined;
    for (const step of steps) await this.run.createImpliedTopic(step);
    const sql = steps.map(({ request }) => request.sql.replace(/;?$/, ';')).join('\n');
    const answer = await this.server.send('/ksql', this.withProperties({ ...steps[0].request, sql }));
    if (answer.kind === 'refused') return answer;
    const answered = steps.filter(hasEntity);
    for (const [index, entity] of (await answer.elements()).entries()) {
      this.responses.push({ kind: 'admin', entity, statement: answered[index]?.request.sql ?? '' });
    }
    await this.run.noteSources();
    return this.run.drain();
  }

  private async query(
    step: Step,
    encoding: RowEncoding,
    afterHeader?: () => Promise<Failure | undefined>,
  ): Promise<Failure | undefined> {
    const answer = await this.server.send('/query', this.withProperties(step.request), encoding);
    if (answer.kind === 'refused') return answer;
    const failure = await afterHeader?.();
    if (failure !== undefined) return failure;
    this.run.instance.engine.finishPushQueries();
    const elements = await answer.elements();
    // Left alone, the query would still be waiting for rows, and would have said nothing more.
    if (isPush(step) && elements.at(-1)?.get('finalMessage') === 'Query Completed') elements.pop();
    const kind = encoding === 'json' ? 'query' : 'queryProto';
    this.responses.push({ kind, elements, statement: step.request.sql });
    return undefined;
  }

  private withProperties(request: StatementRequest): StatementRequest {
    return { ...request, properties: { ...this.properties, ...request.properties } };
  }
}

/** The statements before the first SELECT, and then each SELECT with the statements that follow it. */
function cutAtSelects(steps: readonly Step[]): Step[][] {
  const groups: Step[][] = [[]];
  for (const step of steps) {
    if (isSelect(step)) groups.push([step]);
    else groups.at(-1)!.push(step);
  }
  return groups;
}

function isSelect({ statement, request }: Step): boolean {
  return statement === undefined ? isQueryText(request.sql) : statement.kind === 'query';
}

function isPush({ statement }: Step): boolean {
  return statement?.kind === 'query' && statement.emit !== undefined;
}

function hasEntity({ statement, request }: Step): boolean {
  if (statement?.kind === 'undefine') return request.variables?.[statement.name.text] === undefined;
  return !['insertValues', 'deleteRows', 'set', 'unset', 'define'].includes(statement?.kind ?? '');
}
