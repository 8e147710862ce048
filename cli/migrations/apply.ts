import { UsageError } from '../../engine/types/errors.js';
import { explainError } from '../../server/api-errors.js';
import { maskStatement } from '../../server/secrets/masking.js';
import { readTextFile } from '../text-file.js';
import type { Environment } from './environment.js';
import { checksumOf, type MigrationFile } from './files.js';
import { failed, formatTime, History, NO_ERROR, type Entry } from './history.js';
import { Lock, UNLOCK_HINT } from './lock.js';
import type { Metadata } from './metadata.js';
import { checkScript, runStep, type Step } from './script.js';
import { selectFiles, type Selection } from './selection.js';
import { olderFiles, olderFileWarning, validateChecksums } from './validation.js';

export interface ApplyFlags extends Selection {
  readonly dryRun?: boolean;
  /** By upper-case name. */
  readonly define?: ReadonlyMap<string, string>;
}

export interface Run {
  readonly metadata: Metadata;
  readonly files: readonly MigrationFile[];
  readonly flags: ApplyFlags;
  readonly environment: Environment;
}

interface LockedRun extends Run {
  readonly history: History;
  readonly lock: Lock;
  readonly interrupt: AbortSignal;
}

export async function rehearse(run: Run): Promise<void> {
  const { environment } = run;
  for (const file of plan(run, await History.read(run.metadata))) {
    const steps = await checkFile(run, file).catch((error: unknown) => {
      throw new Error(`${file.fileName}: ${explainError(error)}`, { cause: error });
    });
    environment.say(`Would apply ${file.fileName}:`);
    for (const { text } of steps) environment.say(maskStatement(text).replace(/^/gm, '  '));
  }
  environment.say('This was a dry run: nothing has changed.');
}

export async function applyPending(run: Run): Promise<void> {
  const { metadata, environment } = run;
  const interruption = new AbortController();
  const stopListening = environment.onInterrupt(() => {
    environment.warn('Stopping after the present statement.');
    interruption.abort(new Error('The run was interrupted.'));
  });
  try {
    const beforeLock = await History.read(metadata);
    const lock = await Lock.acquire(metadata, environment, interruption.signal);
    try {
      const history = await History.read(metadata);
      await applyUnderLock({ ...run, history, lock, interrupt: interruption.signal }, beforeLock);
    } finally {
      await lock.release().catch((error: unknown) => {
        environment.fail(
          `The lock is not released: ${explainError(error)}\nRun "millrace migrations unlock".`,
        );
      });
    }
  } finally {
    stopListening();
  }
}

async function applyUnderLock(run: LockedRun, beforeLock: History): Promise<void> {
  const { history, environment } = run;
  const files = plan(run, history);
  refuseFreshFailure(history, beforeLock);
  if (files.length === 0) return;
  try {
    for (const file of files) await applyFile(run, file);
  } finally {
    if (!(await history.reachesTable().catch(() => false)))
      environment.warn(`${run.metadata.table} does not show this run yet. Check that its query is running.`);
  }
  environment.say(
    `Applied ${count(files.length, 'migration')}. The current version is ${history.currentVersion}.`,
  );
}

function plan({ files, flags, environment }: Run, history: History): MigrationFile[] {
  validateChecksums(history, files);
  const [running] = history.inState('RUNNING');
  if (running !== undefined) {
    throw new UsageError(
      `Version ${running.version} is RUNNING since ${formatTime(running.startedOn)}: another run is applying it, or was killed`,
      UNLOCK_HINT,
    );
  }
  const selected = selectFiles(flags, history, files);
  for (const file of olderFiles(history, files))
    if (!selected.includes(file)) environment.warn(olderFileWarning(file, history));
  if (selected.length === 0)
    environment.say(`Nothing to apply. The current version is ${history.currentVersion || 'none'}.`);
  return selected;
}

/** Trying a failed file again repeats its first statements. That is for the user to ask, who knows of the failure. */
function refuseFreshFailure(history: History, beforeLock: History): void {
  const fresh = history.inState('ERROR').find(({ version, completedOn }) => {
    const before = beforeLock.get(version);
    return before?.state !== 'ERROR' || before.completedOn !== completedOn;
  });
  if (fresh === undefined) return;
  throw new Error(`Version ${fresh.version} has just failed in another run: ${fresh.errorReason}`);
}

async function applyFile(run: LockedRun, file: MigrationFile): Promise<void> {
  const { history, lock, interrupt, environment } = run;
  const record = async (entry: Entry): Promise<void> => {
    await lock.confirm();
    await history.record(entry);
  };
  interrupt.throwIfAborted();
  const running: Entry = {
    version: file.version,
    name: file.name,
    state: 'RUNNING',
    checksum: checksumOf(file),
    startedOn: String(Date.now()),
    completedOn: '',
    previous: history.lastMigrated,
    errorReason: NO_ERROR,
  };
  await record(running);
  environment.say(`Applying ${file.fileName}`);
  let done = 0;
  try {
    const steps = await checkFile(run, file);
    // A run that stalled before its RUNNING row was stored may have been unlocked meanwhile.
    await lock.confirm();
    for (const step of steps) {
      await applyStep(run, file, step);
      done++;
    }
  } catch (error) {
    lock.assertHeld();
    const reason = `${explainError(error)}\n${effectOf(done)}`;
    const outcome = await record(failed(running, reason)).then(
      () => `Version ${file.version} is recorded as ERROR. The next apply runs the file from its start.`,
      (fault: unknown) => `The failure is not recorded: ${explainError(fault)}`,
    );
    throw new Error(`${file.fileName}: ${reason}\n${outcome}`, { cause: error });
  }
  await record({ ...running, state: 'MIGRATED', completedOn: String(Date.now()) }).catch((error: unknown) => {
    const message = `${file.fileName}: all its statements have run, but that is not recorded.`;
    throw new Error(`${message}\n${explainError(error)}`, { cause: error });
  });
}

async function checkFile({ metadata, flags, environment }: Run, file: MigrationFile): Promise<Step[]> {
  const steps = await checkScript(metadata.client, readTextFile(file.path), flags.define ?? new Map());
  if (steps.length === 0) environment.warn(`${file.fileName} has no statement to run.`);
  return steps;
}

async function applyStep(run: LockedRun, file: MigrationFile, step: Step): Promise<void> {
  run.lock.assertHeld();
  run.interrupt.throwIfAborted();
  // Any other statement is seen through, so that its outcome is known.
  const onlyWaits = step.kind === 'assertTopic' || step.kind === 'assertSchema';
  for (const warning of await runStep(run.metadata.client, step, onlyWaits ? run.interrupt : undefined))
    run.environment.warn(`${file.fileName}: line ${step.line}: ${warning}`);
}

function effectOf(done: number): string {
  if (done === 0) return 'No statement of the file had run before that.';
  return `${count(done, 'statement')} of the file had run before that, and nothing is rolled back.`;
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
