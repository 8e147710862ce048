import { openEngine } from '../engine/runtime/engine.js';
import type { Engine } from '../engine/runtime/engine-api.js';
import { lockDataDir } from '../engine/runtime/folder/lock.js';
import { UsageError } from '../engine/types/errors.js';
import { mayEnd } from './access/statement-rights.js';
import { badRequest, ErrorCode, explainError, forbidden, stopping } from './api-errors.js';
import { configuredUrl } from './cluster/advertised-url.js';
import { httpPeers } from './cluster/http-peers.js';
import { CommandLog } from './commands/command-log.js';
import { CommandRunner } from './commands/command-runner.js';
import { createProcessingLogStream, createProcessingLogTopic } from './commands/processing-log.js';
import { terminateCluster, topicMatcher } from './commands/terminate-cluster.js';
import { TopicCache } from './commands/topic-cache.js';
import {
  ApiError,
  type Health,
  type Instance,
  type InstanceOptions,
  type StatementRequest,
} from './instance-api.js';
import { KnownLookups } from './queries/known-lookups.js';
import { OpenQueries } from './queries/open-queries.js';
import { PullLimits } from './queries/pull-limits.js';
import { readinessCheck } from './readiness.js';
import type { Services } from './services.js';
import { RequestSettings } from './settings/request-settings.js';
import { ServerSettings } from './settings/server-settings.js';
import { SharedLock } from './shared-lock.js';

let sqlModule: Promise<typeof import('./sql.js')> | undefined;

/** Throws UsageError for a wrong setting, or for a data folder that it cannot use. */
export async function openInstance(options: InstanceOptions): Promise<Instance> {
  const { dataDir, singlePartition, willListen, onFault } = options;
  const settings = new ServerSettings(options.properties);
  // A wrong URL is refused before anything is opened.
  configuredUrl(settings);
  const unlock = dataDir === undefined ? undefined : lockDataDir(dataDir);
  let engine: Engine | undefined;
  let commands: CommandRunner | undefined;
  const release = async (): Promise<void> => {
    try {
      commands?.close();
      await engine?.close();
    } finally {
      unlock?.();
    }
  };
  try {
    engine = await openEngine({
      dataDir,
      singlePartition,
      willListen,
      onFault,
      settings: settings.values,
      peers: httpPeers(settings),
    });
    const commandLog = await CommandLog.open(engine.log, settings.values);
    await createProcessingLogTopic(engine.log, settings);
    commands = new CommandRunner(engine, commandLog, onFault);
    await commands.start();
    await createProcessingLogStream(commands, engine.log, settings);
    return assemble(engine, commands, settings, release);
  } catch (error) {
    await release();
    throw error;
  }
}

function assemble(
  engine: Engine,
  commands: CommandRunner,
  settings: ServerSettings,
  release: () => Promise<void>,
): Instance {
  let closing: Promise<void> | undefined;
  let plainSettings = new RequestSettings(settings);
  let terminating = false;
  const services: Services = {
    engine,
    commands,
    settings,
    get plainSettings() {
      if (plainSettings.system !== commands.state.systemSettings)
        plainSettings = new RequestSettings(settings, {}, commands.state.systemSettings);
      return plainSettings;
    },
    topics: new TopicCache(engine.log, commands.state),
    lookups: new KnownLookups(),
    pullLimits: new PullLimits(
      settings.limit('ksql.query.pull.max.qps'),
      settings.limit('ksql.query.pull.max.concurrent.requests'),
    ),
    openQueries: new OpenQueries(settings.limit('ksql.max.push.queries')),
    lock: new SharedLock(),
    isClosing: () => terminating || closing !== undefined,
  };
  return {
    engine,
    settings,
    catalog: commands.catalog,
    commandStatuses: commands.state.statuses,
    startFaults: commands.startFaults,
    execute: async (request) => (await admit(services, request)).executeRequest(services, request),
    query: async (request) => (await admit(services, request)).startQuery(services, request),
    openInserts: async (request) => (await import('./inserts/row-sink.js')).openRowSink(services, request),
    closeQuery(id, caller) {
      const query = services.openQueries.find(id);
      if (query === undefined || mayEnd(caller, query.owner)) return services.openQueries.close(id);
      throw forbidden('Read-only credentials may end only the queries that they started.');
    },
    countPushQueries: () => services.openQueries.pushQueries().length,
    checkSetting: (name) => void asRequest(() => settings.findOverridable(name)),
    async terminateCluster(deleteTopicList) {
      const isDoomed = asRequest(() => topicMatcher(deleteTopicList));
      if (services.isClosing()) throw stopping();
      terminating = true;
      services.openQueries.closeAll();
      try {
        return await services.lock.exclusive(() =>
          commands.takeTurn((turn) => terminateCluster(services, turn, isDoomed)),
        );
      } catch (error) {
        terminating = false;
        throw error;
      }
    },
    terminated: commands.terminated.then(() => {
      terminating = true;
      services.openQueries.closeAll();
    }),
    whyNotReady: readinessCheck(services),
    health: () => checkHealth(services),
    close() {
      closing ??= services.lock.exclusive(release);
      services.openQueries.closeAll();
      return closing;
    },
  };
}

/** Waits until the request may run. The parser is slow to load, so the first request loads it. */
async function admit(services: Services, request: StatementRequest): Promise<typeof import('./sql.js')> {
  const sql = await (sqlModule ??= import('./sql.js'));
  const { commandSequenceNumber: awaited = -1 } = request;
  const timeoutMs = services.settings.limit('ksql.server.command.response.timeout.ms');
  if (!(await services.commands.waitFor(awaited, timeoutMs))) {
    throw new ApiError(
      ErrorCode.sequenceTimeout,
      `Command ${awaited} was not applied within ${timeoutMs} ms. Check the commandSequenceNumber, and retry.`,
    );
  }
  if (services.isClosing()) throw stopping();
  return sql;
}

/** Reports a UsageError as the client's mistake. */
function asRequest<Result>(check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw error instanceof UsageError ? badRequest(explainError(error)) : error;
  }
}

async function checkHealth({ engine, commands }: Services): Promise<Health> {
  const commandTopic = await engine.log
    .describeTopic(commands.follower.commandLog.topic)
    .catch(() => undefined);
  return {
    metastore: commands.startFaults.size === 0,
    kafka: commandTopic !== undefined,
    commandRunner: commands.problem === undefined,
    commandProblem: commands.problem,
  };
}
