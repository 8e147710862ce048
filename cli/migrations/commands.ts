import { MillraceError } from '../../client/index.js';
import { explainError } from '../../server/api-errors.js';
import { applyPending, rehearse, type ApplyFlags } from './apply.js';
import { Config } from './config.js';
import { connect } from './connect.js';
import type { Environment } from './environment.js';
import { listFiles, type MigrationFile } from './files.js';
import { failed, History } from './history.js';
import { infoTable } from './info-table.js';
import { describeClaim, openClaims, releaseClaim } from './lock.js';
import { createMetadata, dropMetadata } from './metadata-setup.js';
import { Metadata } from './metadata.js';
import { createFile, createProject } from './scaffold.js';
import { checkSelection } from './selection.js';
import { olderFiles, olderFileWarning, validateChecksums } from './validation.js';

export interface ProjectFlags {
  readonly configFile?: string;
  readonly headers?: string;
}

export function newProject(folder: string, url: string, environment: Environment): Promise<void> {
  return reporting(environment, () => createProject(folder, url, environment));
}

export function create(
  description: string,
  flags: ProjectFlags & Readonly<{ version?: number }>,
  environment: Environment,
): Promise<void> {
  return reporting(environment, () =>
    createFile(configOf(flags, environment).folder, description, flags.version, environment),
  );
}

export function initializeMetadata(flags: ProjectFlags, environment: Environment): Promise<void> {
  return onServer(flags, environment, (metadata) => createMetadata(metadata, environment));
}

export function destroyMetadata(flags: ProjectFlags, environment: Environment): Promise<void> {
  return onServer(flags, environment, (metadata) => dropMetadata(metadata, environment));
}

export function apply(flags: ProjectFlags & ApplyFlags, environment: Environment): Promise<void> {
  return reporting(environment, () => {
    checkSelection(flags);
    return withFiles(flags, environment, (metadata, files) =>
      (flags.dryRun ? rehearse : applyPending)({ metadata, files, flags, environment }),
    );
  });
}

export function info(flags: ProjectFlags, environment: Environment): Promise<void> {
  return withFiles(flags, environment, async (metadata, files) => {
    const history = await History.read(metadata);
    const [holder] = await openClaims(metadata);
    environment.say(`Current migration version: ${history.currentVersion || '<none>'}\n`);
    environment.say(infoTable(history, files));
    if (holder !== undefined) environment.say(`\nA run holds the lock: ${describeClaim(holder)}.`);
    for (const file of olderFiles(history, files)) environment.warn(olderFileWarning(file, history));
  });
}

export function validate(flags: ProjectFlags, environment: Environment): Promise<void> {
  return withFiles(flags, environment, async (metadata, files) => {
    const history = await History.read(metadata);
    for (const file of olderFiles(history, files)) environment.warn(olderFileWarning(file, history));
    validateChecksums(history, files);
    environment.say(
      `The files match the applied migrations (${history.inState('MIGRATED').length} checked).`,
    );
  });
}

export function unlock(flags: ProjectFlags, environment: Environment): Promise<void> {
  return onServer(flags, environment, async (metadata) => {
    await metadata.requireInitialized();
    const claims = await openClaims(metadata);
    const history = await History.read(metadata);
    const running = history.inState('RUNNING');
    for (const entry of running) {
      await history.record(failed(entry, 'The run did not finish. Some of its statements may have run.'));
      environment.say(
        `Version ${entry.version} is recorded as ERROR. Check which of its statements have run: the next apply runs the file from its start.`,
      );
    }
    for (const claim of claims) {
      await releaseClaim(metadata, claim);
      environment.say(`Cleared the lock of ${describeClaim(claim)}.`);
    }
    if (claims.length + running.length === 0) environment.say('Nothing is locked.');
  });
}

function configOf({ configFile }: ProjectFlags, environment: Environment): Config {
  return new Config(configFile, (text) => environment.warn(text));
}

function withFiles(
  flags: ProjectFlags,
  environment: Environment,
  work: (metadata: Metadata, files: readonly MigrationFile[]) => Promise<void>,
): Promise<void> {
  return onServer(flags, environment, async (metadata) => {
    const files = listFiles(metadata.config.folder, (text) => environment.warn(text));
    await metadata.requireInitialized();
    await work(metadata, files);
  });
}

function onServer(
  flags: ProjectFlags,
  environment: Environment,
  work: (metadata: Metadata) => Promise<void>,
): Promise<void> {
  return reporting(environment, async () => {
    const config = configOf(flags, environment);
    const client = connect(config, flags.headers);
    try {
      await work(new Metadata(client, config));
    } catch (error) {
      if (error instanceof MillraceError && error.status === 401)
        error.message += `\nCheck ksql.auth.basic.* or bearer.auth.* in ${config.file}.`;
      throw error;
    } finally {
      client.close();
    }
  });
}

/** The program's own handler would join a message's lines, and so misplace the underline of a mistake. */
async function reporting(environment: Environment, work: () => void | Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    environment.fail(explainError(error));
  }
}
