import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { mavenClassPath } from '../../functional-tests/kafka/java.js';
import type { Job, RunningJob } from './engine.js';

const JVM_FLAGS = [
  '-XX:+UseParallelGC',
  '-XX:+ExitOnOutOfMemoryError',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
];
export const AMPLE_HEAP_MIB = 4096;
/** The system sizes them. */
export const SOCKET_BUFFERS = { 'send.buffer.bytes': -1, 'receive.buffer.bytes': -1 };
const KEPT_LOG_CHARS = 6000;

export interface JavaPeer {
  /** Under `bench/peers`, with its `pom.xml`. */
  readonly folder: string;
  readonly mainClass: string;
  /** The first argument names a file with these. */
  readonly settings: Readonly<Record<string, string | number>>;
  readonly args: readonly string[];
}

/** Compiles and launches a peer. Its work counts from its first records. */
export async function launchJavaPeer(
  { folder, mainClass, settings, args }: JavaPeer,
  job: Job,
): Promise<RunningJob> {
  const jars = await mavenClassPath(`bench/peers/${folder}/pom.xml`);
  const classes = join(job.folder, '..', `${folder}-classes`);
  const sources = [`bench/peers/${folder}/${mainClass}.java`, 'bench/peers/FirstRecords.java'];
  await compileOnce(classes, ['-proc:none', '-cp', jars, '-d', classes, ...sources]);
  const file = join(job.folder, 'settings.properties');
  writeFileSync(
    file,
    Object.entries(settings)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );

  const temporary = `-Djava.io.tmpdir=${job.folder}`;
  const launchedAtMs = performance.now();
  const child = spawn('java', [
    ...JVM_FLAGS,
    `-Xmx${job.heapMib ?? AMPLE_HEAP_MIB}m`,
    temporary,
    '-cp',
    jars + delimiter + classes,
    mainClass,
    file,
    ...args,
  ]);
  const closed = once(child, 'close');
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (log = (log + text).slice(-KEPT_LOG_CHARS)));
  const check = (): void => {
    if (child.exitCode !== null || child.signalCode !== null) throw new Error(`${mainClass} failed:\n${log}`);
  };
  const hasRecords = new Promise<void>((resolve) => {
    createInterface({ input: child.stdout }).on('line', (line) => line === 'STARTED' && resolve());
  });
  return {
    pid: child.pid!,
    launchedAtMs,
    started: Promise.race([hasRecords, closed]).then(() => performance.now()),
    check,
    async stop() {
      child.kill('SIGKILL');
      await closed;
    },
  };
}

const compiled = new Set<string>();

async function compileOnce(classes: string, args: readonly string[]): Promise<void> {
  if (!compiled.has(classes)) await promisify(execFile)('javac', args);
  compiled.add(classes);
}
