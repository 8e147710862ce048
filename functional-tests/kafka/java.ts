import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';

// Paths are relative to the checkout's root, where npm runs its scripts.
const POM = 'functional-tests/kafka/pom.xml';
const KEPT_LOG_LINES = 40;
const run = promisify(execFile);

export function kafkaClassPath(): Promise<string> {
  return mavenClassPath(POM);
}

/** The jars that a POM names, which Maven fetches on first use. */
export async function mavenClassPath(pom: string): Promise<string> {
  const version = createHash('sha256').update(readFileSync(pom)).digest('hex').slice(0, 12);
  const folder = resolve('node_modules/.cache/kafka', version);
  if (!existsSync(folder)) {
    const partial = `${folder}.${process.pid}`;
    await run('mvn', [
      '-q',
      '-B',
      '-f',
      pom,
      'dependency:copy-dependencies',
      `-DoutputDirectory=${partial}`,
    ]).catch((error: unknown) => {
      throw new Error(`Cannot fetch the jars of ${pom}. That needs Java 17 and Maven.`, {
        cause: error,
      });
    });
    renameSync(partial, folder);
  }
  return join(folder, '*');
}

/** Runs one of Kafka's command-line tools, and resolves with what it prints. */
export async function runKafkaTool(mainClass: string, ...args: string[]): Promise<string> {
  const flags = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', await kafkaClassPath()];
  return (await run('java', [...flags, mainClass, ...args])).stdout;
}

/** A Java server that is killed, at the latest, when this process exits. */
export class JavaServer {
  private constructor(private readonly child: ChildProcess) {}

  /** Resolves when its log has a line that matches `ready`. */
  static async start(args: readonly string[], ready: RegExp): Promise<JavaServer> {
    const child = spawn('java', args, { stdio: ['ignore', 'ignore', 'pipe'] });
    const kill = (): void => void child.kill('SIGKILL');
    process.once('exit', kill);
    child.once('exit', () => process.off('exit', kill));
    const lines: string[] = [];
    await new Promise<void>((resolve, reject) => {
      createInterface({ input: child.stderr }).on('line', (line) => {
        if (lines.push(line) > KEPT_LOG_LINES) lines.shift();
        if (ready.test(line)) resolve();
      });
      child.once('error', reject);
      child.once('close', (code) => reject(new Error(`Java exited with ${code}:\n${lines.join('\n')}`)));
    });
    return new JavaServer(child);
  }

  async stop(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    if (this.child.exitCode !== null || this.child.signalCode !== null) return;
    this.child.kill(signal);
    await once(this.child, 'exit');
  }
}

/** Different ports of the loopback address that were free a moment ago. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}
