import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { LogError, type Log, type TopicSpec } from '../../log/log.js';
import { storesOf } from '../../plan/stores-of.js';
import { deleteState, openStateReader } from '../../state/open-state.js';
import type { StateLocation } from '../../state/task-state.js';
import { internalReplicas } from '../../types/service.js';
import { numberSetting, type Settings } from '../../types/settings.js';
import { readJsonFile, writeJsonFile } from '../folder/json-file.js';
import { QUERY_MANIFEST, STATE_FOLDER } from '../folder/layout.js';
import { QUERY_MANIFEST_FORMAT } from '../folder/query-manifest.js';
import { isQueryTopic, serviceFolder, type QueryNames } from '../names.js';
import type { Stage } from '../../plan/stages.js';

/** The internal topics and state folders of all queries, at one moment. */
export interface Inventory {
  readonly topics: readonly string[];
  readonly folders: readonly string[];
}

/** Creates and deletes what persistent queries keep: internal topics, groups and state. */
export class QueryStorage {
  private readonly root: string | undefined;
  /** Memory states are found by name, and one thread may hold several engines. */
  private readonly memoryPrefix = randomUUID();
  /** By query folder, for an engine without files. */
  private readonly memoryStates = new Map<string, Set<string>>();
  private readonly memoryGroups = new Map<string, readonly string[]>();

  constructor(
    private readonly log: Log,
    private readonly settings: Settings,
    dataDir: string | undefined,
  ) {
    this.root = dataDir === undefined ? undefined : join(dataDir, STATE_FOLDER, serviceFolder(settings));
  }

  stateLocation(names: QueryNames, stage: string, partition: number): StateLocation {
    const { folder } = names;
    const file = names.stateFile(stage, partition);
    if (this.root !== undefined) return { kind: 'file', path: join(this.root, folder, file) };
    const name = `${this.memoryPrefix}/${folder}/${file}`;
    this.memoryStates.set(folder, (this.memoryStates.get(folder) ?? new Set<string>()).add(name));
    return { kind: 'memory', name };
  }

  /** Leaves alone whatever exists already. */
  async create(
    names: QueryNames,
    stages: readonly Stage[],
    groups: readonly string[],
    settings: Settings,
    logsStores: boolean,
  ): Promise<void> {
    this.rememberGroups(names.folder, groups);
    const replicas = this.log.distributed ? replicasIn(settings) : undefined;
    for (const stage of stages) {
      for (const topic of this.internalTopics(names, stage, logsStores))
        await this.log.createTopic({ ...topic, replicas });
    }
  }

  holds(location: StateLocation): boolean {
    // The reader of a state in memory holds nothing that needs closing.
    return location.kind === 'file' ? existsSync(location.path) : openStateReader(location) !== undefined;
  }

  async remove(names: QueryNames): Promise<void> {
    await this.removeTopics((await this.queryTopics()).filter((topic) => names.ownsTopic(topic)));
    await this.removeFolder(names.folder);
  }

  async list(): Promise<Inventory> {
    const { root } = this;
    const entries = root !== undefined && existsSync(root) ? readdirSync(root, { withFileTypes: true }) : [];
    const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
    return { topics: await this.queryTopics(), folders };
  }

  async removeUnowned({ topics, folders }: Inventory, owners: readonly QueryNames[]): Promise<void> {
    await this.removeTopics(topics.filter((topic) => !owners.some((names) => names.ownsTopic(topic))));
    for (const folder of folders) {
      if (!owners.some((names) => names.folder === folder)) await this.removeFolder(folder);
    }
  }

  close(): void {
    for (const folder of this.memoryStates.keys()) this.freeMemoryStates(folder);
  }

  private internalTopics(names: QueryNames, { steps, partitions }: Stage, logsStores: boolean): TopicSpec[] {
    // Tasks trim these themselves, so that retention never takes a record that is still needed.
    const trimmed = { cleanupPolicy: 'delete', retentionMs: -1 } as const;
    return steps.flatMap((step): TopicSpec[] => {
      if (step.kind === 'repartition') {
        return [{ name: names.repartitionTopic(step), partitions: step.partitions, ...trimmed }];
      }
      if (!logsStores) return [];
      return storesOf(step).map(({ name, retentionMs }) => {
        const topic = { name: names.changelogTopic(name), partitions };
        if (!this.log.distributed) return { ...topic, ...trimmed };
        // Kafka lets a task trim its expired windows only under a policy that deletes.
        const cleanupPolicy = retentionMs === undefined ? 'compact' : 'compact,delete';
        return { ...topic, cleanupPolicy, retentionMs: -1 };
      });
    });
  }

  private groupsOf(folder: string): readonly string[] {
    if (this.root === undefined) return this.memoryGroups.get(folder) ?? [];
    const path = join(this.root, folder, QUERY_MANIFEST);
    return existsSync(path) ? readJsonFile(path, QUERY_MANIFEST_FORMAT).groups : [];
  }

  private rememberGroups(folder: string, added: readonly string[]): void {
    const known = this.groupsOf(folder);
    if (added.every((group) => known.includes(group))) return;
    const groups = [...new Set([...known, ...added])];
    if (this.root === undefined) {
      this.memoryGroups.set(folder, groups);
      return;
    }
    mkdirSync(join(this.root, folder), { recursive: true });
    writeJsonFile(join(this.root, folder, QUERY_MANIFEST), QUERY_MANIFEST_FORMAT, { groups });
  }

  private async queryTopics(): Promise<string[]> {
    const topics = await this.log.listTopics();
    return topics.map(({ name }) => name).filter((name) => isQueryTopic(this.settings, name));
  }

  private async removeTopics(topics: readonly string[]): Promise<void> {
    for (const topic of topics) {
      await this.log.deleteTopic(topic).catch((error: unknown) => {
        // Every node deletes the topics of a dropped query.
        if (!(error instanceof LogError && error.code === 'unknown_topic')) throw error;
      });
    }
  }

  private async removeFolder(folder: string): Promise<void> {
    for (const group of this.groupsOf(folder)) await this.log.deleteGroup(group);
    this.memoryGroups.delete(folder);
    this.freeMemoryStates(folder);
    if (this.root !== undefined) rmSync(join(this.root, folder), { recursive: true, force: true });
  }

  private freeMemoryStates(folder: string): void {
    for (const name of this.memoryStates.get(folder) ?? []) deleteState({ kind: 'memory', name });
    this.memoryStates.delete(folder);
  }
}

/** Undefined leaves it to the broker. */
function replicasIn(settings: Settings): number | undefined {
  const replicas = numberSetting(settings, 'ksql.streams.replication.factor', -1);
  return replicas > 0 ? replicas : internalReplicas(settings);
}
