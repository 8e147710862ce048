import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

/** The built `millrace server`, as a child process on a free port of the loopback address. */
export class ServerProcess {
  private constructor(
    readonly url: string,
    private readonly child: ChildProcess,
  ) {}

  /** Resolves once the server listens. Paths are relative to the checkout's root. */
  static start(dataDir: string, ...flags: string[]): Promise<ServerProcess> {
    return ServerProcess.startUnder([process.execPath], dataDir, ...flags);
  }

  /** `launcher` is the command line up to the script, such as Node with flags of its own. */
  static async startUnder(
    launcher: readonly string[],
    dataDir: string,
    ...flags: string[]
  ): Promise<ServerProcess> {
    const main = process.env.MILLRACE_TEST_MAIN ?? 'dist/cli/main.js';
    const args = [...launcher.slice(1), main, 'server', '--port', '0', '--data-dir', dataDir, ...flags];
    const child = spawn(launcher[0]!, args, { stdio: ['ignore', 'pipe', 'pipe'] });
    let errors = '';
    child.stderr.on('data', (chunk: Buffer) => (errors += chunk.toString()));
    const url = await new Promise<string>((resolve, reject) => {
      createInterface({ input: child.stdout }).on('line', (line) => {
        const found = /http:\/\/127\.0\.0\.1:\d+/.exec(line);
        if (found !== null) resolve(found[0]);
      });
      child.on('close', (code) => reject(new Error(`The server exited with ${code}: ${errors}`)));
    });
    return new ServerProcess(url, child);
  }

  get pid(): number {
    return this.child.pid!;
  }

  /** Resolves with the exit code, which is null after SIGKILL. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    if (this.child.exitCode === null && this.child.signalCode === null) {
      this.child.kill(signal);
      await once(this.child, 'exit');
    }
    return this.child.exitCode;
  }

  /** Resolves with the exit code once the server has ended by itself. */
  async exited(): Promise<number | null> {
    if (this.child.exitCode === null && this.child.signalCode === null) await once(this.child, 'exit');
    return this.child.exitCode;
  }

  async execute(ksql: string): Promise<unknown> {
    return (await this.post('/ksql', { ksql })).json();
  }

  /** Resolves once the query has started, with its rows as they come. */
  async select(sql: string, properties: Record<string, string> = {}): Promise<AsyncIterable<unknown[]>> {
    return rowsOf(await this.post('/query-stream', { sql, properties }));
  }

  async pull(sql: string): Promise<unknown[][]> {
    const rows: unknown[][] = [];
    for await (const row of await this.select(sql)) rows.push(row);
    return rows;
  }

  private async post(path: string, body: object): Promise<Response> {
    const response = await fetch(this.url + path, { method: 'POST', body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return response;
  }
}

async function* rowsOf(response: Response): AsyncGenerator<unknown[]> {
  let rest = '';
  for await (const text of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    const lines = (rest + text).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) {
      const item: unknown = JSON.parse(line);
      if (Array.isArray(item)) yield item;
      else if (!line.includes('"columnNames"')) throw new Error(`The query failed: ${line}`);
    }
  }
}
