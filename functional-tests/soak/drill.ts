import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seededRandom } from '../../bench/random.js';
import type { Random } from '../differential/generate/choices.js';
import { ServerProcess } from '../e2e/server-process.js';
import { audit } from './audit.js';
import { createQueries, Traffic } from './traffic.js';

export interface DrillOptions {
  readonly seed: number;
  readonly nodes?: number;
  readonly flags?: readonly string[];
  readonly valueFormat?: string;
  /** Where the data folders go. */
  readonly parent?: string;
}

export interface DrillCounts {
  readonly rows: number;
  readonly statements: number;
}

/** Server processes under traffic, for something to go wrong with. */
export class Drill {
  readonly nodes: ServerProcess[] = [];
  readonly random: Random;
  readonly folder: string;

  private constructor(private readonly options: DrillOptions) {
    this.random = seededRandom(options.seed);
    this.folder = mkdtempSync(join(options.parent ?? tmpdir(), 'millrace-drill-'));
  }

  /** Throws unless all is right once `causeFaults` has ended. It leaves no process or file. */
  static async run(
    options: DrillOptions,
    causeFaults: (drill: Drill, traffic: Traffic) => Promise<void>,
  ): Promise<DrillCounts> {
    const drill = new Drill(options);
    const { nodes } = drill;
    let traffic: Traffic | undefined;
    try {
      for (let index = 0; index < (options.nodes ?? 1); index++) await drill.start(index);
      await createQueries(nodes[0]!, options.valueFormat);
      // Not the drill's own, as timing decides how often it is asked.
      const random = seededRandom(options.seed);
      traffic = new Traffic(() => nodes[random(nodes.length)]!);
      await traffic.flows();
      await causeFaults(drill, traffic);
      await traffic.flows();
      await traffic.stop();
      for (const node of nodes) await audit(node, traffic);
      return { rows: traffic.ids.length, statements: traffic.statements };
    } finally {
      await Promise.all([traffic?.stop(), ...nodes.map((node) => node.stop('SIGKILL'))]);
      rmSync(drill.folder, { recursive: true });
    }
  }

  dataDirOf(index: number): string {
    return join(this.folder, `node-${index}`);
  }

  async start(index: number, launcher: readonly string[] = []): Promise<void> {
    this.nodes[index] = await ServerProcess.startUnder(
      [...launcher, process.execPath],
      this.dataDirOf(index),
      ...(this.options.flags ?? []),
    );
  }
}
