import { loadLanguage } from '../formats/languages.js';
import type { RegisteredSchema, SchemaRegistry, SchemaText } from '../formats/schemas.js';
import type { Log } from '../log/log.js';
import { internalReplicas, serviceIdOf } from '../types/service.js';
import type { Settings } from '../types/settings.js';
import type { Options } from './changes.js';
import {
  candidateOf,
  decideImport,
  decideOption,
  decideRegistration,
  decideSubjectDelete,
  decideVersionDelete,
  incompatibilitiesOf,
  type Candidate,
  type Placement,
} from './decisions.js';
import { Journal, type Decision } from './journal.js';
import type { RegistryView, SubjectVersion, VersionChoice } from './state.js';

function schemaTopicOf(settings: Settings): string {
  return `_millrace-${serviceIdOf(settings)}-schemas`;
}

/** The registry that lives in a topic of the log. Any number of handles may share it. */
export class BuiltInRegistry implements SchemaRegistry {
  private readonly journal: Journal;

  constructor(log: Log, settings: Settings = {}) {
    this.journal = new Journal(log, schemaTopicOf(settings), internalReplicas(settings));
  }

  /** Answers from one state, which holds every change that was acknowledged before the call. */
  async read<Result>(answer: (state: RegistryView) => Result): Promise<Result> {
    return answer(await this.journal.read());
  }

  byId(id: number): Promise<RegisteredSchema | undefined> {
    return this.read((state) => state.byId(id));
  }

  latest(subject: string): Promise<RegisteredSchema | undefined> {
    return this.read((state) => {
      const latest = state.versions(subject).at(-1);
      return latest && state.schemaOf(latest);
    });
  }

  async find(subject: string, schema: SchemaText): Promise<number | undefined> {
    return (await this.findVersion(subject, schema, false))?.id;
  }

  findVersion(
    subject: string,
    schema: SchemaText,
    withDeleted: boolean,
  ): Promise<SubjectVersion | undefined> {
    return this.examine(subject, schema, (state, candidate) =>
      state.matches(subject, candidate.schema, withDeleted).at(-1),
    );
  }

  subjectsOf(id: number): Promise<readonly string[]> {
    return this.read((state) => [...new Set(state.usesOf(id).map(({ subject }) => subject))]);
  }

  incompatibilities(subject: string, schema: SchemaText): Promise<readonly string[]> {
    return this.examine(subject, schema, (state, candidate) =>
      state.matches(subject, candidate.schema).length > 0 ? [] : incompatibilitiesOf(state, candidate),
    );
  }

  /** Checks against one version alone, in the directions of the subject's level. */
  incompatibilitiesWith(
    subject: string,
    choice: VersionChoice,
    schema: SchemaText,
  ): Promise<readonly string[]> {
    return this.examine(subject, schema, (state, candidate) => {
      const isFirst = choice === 'latest' && state.versions(subject).length === 0;
      return incompatibilitiesOf(state, candidate, isFirst ? [] : [state.requireVersion(subject, choice)]);
    });
  }

  async register(subject: string, schema: SchemaText): Promise<number> {
    return (await this.registerVersion(subject, schema, {})).id;
  }

  /** Only a subject in the mode IMPORT lets the id and the version be chosen. */
  registerVersion(subject: string, schema: SchemaText, chosen: Partial<Placement>): Promise<Placement> {
    return this.offer(subject, schema, (state, candidate) => decideRegistration(state, candidate, chosen));
  }

  /** Registers whatever the subject's compatibility level and mode are. */
  importSchema(subject: string, schema: SchemaText, id?: number): Promise<Placement> {
    return this.offer(subject, schema, (state, candidate) => decideImport(state, candidate, { id }));
  }

  async deleteSubject(subject: string): Promise<void> {
    await this.journal.write((state) =>
      state.versions(subject).length === 0 ? { result: [] } : decideSubjectDelete(state, subject, false),
    );
  }

  /** Deletes one version or all, and returns their numbers. Unlike `deleteSubject`, it refuses what is missing. */
  deleteVersions(subject: string, choice: VersionChoice | 'all', permanent: boolean): Promise<number[]> {
    return this.journal.write((state) =>
      choice === 'all'
        ? decideSubjectDelete(state, subject, permanent)
        : decideVersionDelete(state, subject, choice, permanent),
    );
  }

  /** Without a subject it is global, and without a value it unsets. Returns what was set before. */
  setOption<Name extends keyof Options>(
    name: Name,
    subject: string | undefined,
    value: Options[Name] | undefined,
    force = false,
  ): Promise<Options[Name] | undefined> {
    return this.journal.write((state) => decideOption(state, name, subject, value, force));
  }

  close(): Promise<void> {
    return this.journal.settled();
  }

  private async examine<Result>(
    subject: string,
    schema: SchemaText,
    answer: (state: RegistryView, candidate: Candidate) => Result,
  ): Promise<Result> {
    const language = await loadLanguage(schema.schemaType);
    return this.read((state) => answer(state, candidateOf(state, language, subject, schema)));
  }

  private async offer(
    subject: string,
    schema: SchemaText,
    decide: (state: RegistryView, candidate: Candidate) => Decision<Placement>,
  ): Promise<Placement> {
    const language = await loadLanguage(schema.schemaType);
    return this.journal.write((state) => decide(state, candidateOf(state, language, subject, schema)));
  }
}
