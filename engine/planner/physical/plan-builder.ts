import { SqlError } from '../../../parser/errors.js';
import type { Expr } from '../../plan/expr.js';
import { stagesOf, upstreamOf, type Stage } from '../../plan/stages.js';
import {
  inputsOf,
  type MaterializeStep,
  type RekeyStep,
  type RepartitionStep,
  type Shape,
  type Step,
} from '../../plan/steps.js';
import type { Settings } from '../../types/settings.js';
import { formatType, type Field } from '../../types/sql-type.js';
import { fieldsOf, type Heading, type Relation } from '../relation.js';
import { ownHashing, type Hashing, type Partitioning } from './partitioning.js';
import { PlanSize } from './plan-size.js';

/** The output of a step that has been added to the plan. */
export interface Flow {
  readonly name: string;
  readonly shape: Shape;
  readonly partitioning: Partitioning;
}

export function shapeOf({ kind, key, window, columns }: Heading, oldRows: boolean): Shape {
  return { kind, key: fieldsOf(key), ...(window && { window: window.kind }), columns, oldRows };
}

export class PlanBuilder {
  readonly steps: Step[] = [];
  /** The output of each subquery that has been added, for its next reader. */
  readonly subqueries = new Map<Relation, Flow>();
  /** The relations that have several readers. */
  shared: ReadonlySet<Relation> = new Set();
  private readonly flows = new Map<string, Flow>();
  private readonly size = new PlanSize();
  private scope = '';

  constructor(
    readonly settings: Settings,
    private readonly sinkHashing: Hashing | undefined,
  ) {}

  /** The sink's own if it fits, so that a group is kept in the partition that its results go to. */
  hashingFor(key: readonly Field[]): Hashing {
    const { sinkHashing } = this;
    const types = (fields: readonly Field[]): string => fields.map(({ type }) => formatType(type)).join();
    return sinkHashing !== undefined && types(sinkHashing.keyFields) === types(key)
      ? sinkHashing
      : ownHashing(key);
  }

  /** The steps that `build` adds have names that start with `scope`. */
  within(scope: string, build: () => Flow): Flow {
    const outer = this.scope;
    this.scope = scope;
    const flow = build();
    this.scope = outer;
    return flow;
  }

  /** Later steps must name this one as the result does, since a subquery's scope is put before its name. */
  add(written: Step, partitioning: Partitioning): Flow {
    const step = { ...this.withoutLoop(written), name: this.scope + written.name };
    if (this.flows.has(step.name)) {
      throw new SqlError(
        `Two steps of the query would have the name ${step.name}, and so share their state`,
        {
          hint: 'Give one of the sources another alias.',
        },
      );
    }
    this.size.add(step);
    this.steps.push(step);
    const flow = { name: step.name, shape: step.shape, partitioning };
    this.flows.set(step.name, flow);
    return flow;
  }

  /**
   * Where the rows of one subquery meet again, and only some have been repartitioned, a stage would feed itself.
   * So the others pass through a topic too. They keep their partitions, which need not follow from their keys.
   */
  private withoutLoop(step: Step): Step {
    const names = inputsOf(step);
    if (names.length < 2 || this.subqueries.size === 0) return step;
    const stages = stagesOf(this);
    const stageOf = (name: string): Stage =>
      stages.find(({ name: last, steps }) => last === name || steps.some((each) => each.name === name))!;
    const isMoved = (name: string): boolean =>
      this.steps.find((each) => each.name === name)!.kind === 'repartition';
    const earlier = new Set(
      names.flatMap((name) => [
        ...upstreamOf(stageOf(name), stages),
        ...(isMoved(name) ? [stageOf(name)] : []),
      ]),
    );
    const inputs = names.map((name, side) => {
      if (isMoved(name) || !earlier.has(stageOf(name))) return name;
      const flow = this.flows.get(name)!;
      const how = { ...ownHashing([]), inPlace: true } as const;
      return this.move(`${step.name}-side${side + 1}`, flow, flow.partitioning, how).name;
    });
    if ('inputs' in step) return { ...step, inputs };
    return 'left' in step ? { ...step, left: inputs[0]!, right: inputs[1]! } : step;
  }

  materialize(
    name: string,
    input: Flow,
    why: Pick<MaterializeStep, 'reason' | 'history' | 'ttlMs'>,
    oldRows: boolean,
  ): Flow {
    const shape = { ...input.shape, oldRows };
    return this.add({ kind: 'materialize', name, shape, input: input.name, ...why }, input.partitioning);
  }

  /** `staysPut` says that rows with one new key also have one old key. */
  rekey(
    name: string,
    input: Flow,
    newKey: Pick<Shape, 'key' | 'window'>,
    how: Pick<RekeyStep, 'purpose' | 'keysOfNullRow' | 'groupsNull' | 'namesSender'> & {
      keys: readonly Expr[];
    },
    staysPut = false,
  ): Flow {
    const { columns, oldRows } = input.shape;
    const kind = input.shape.kind === 'stream' ? 'stream' : 'delta';
    const shape: Shape = {
      kind,
      key: newKey.key,
      ...(newKey.window && { window: newKey.window }),
      columns,
      oldRows,
    };
    const partitioning = {
      partitions: input.partitioning.partitions,
      byKey: staysPut && input.partitioning.byKey,
    };
    return this.add({ kind: 'rekey', name, shape, input: input.name, ...how }, partitioning);
  }

  /** Moves rows to where a table with the key `by` has its rows. They keep their own key. */
  placeBy(name: string, input: Flow, by: readonly Expr[], partitions: number, hashing: Hashing): Flow {
    return this.move(name, input, { partitions, byKey: false }, { ...hashing, by, byIsKey: true });
  }

  broadcast(name: string, input: Flow, partitions: number): Flow {
    return this.move(name, input, { partitions, byKey: false }, { ...ownHashing([]), broadcasts: true });
  }

  repartition(name: string, input: Flow, partitions: number, hashing: Hashing): Flow {
    return this.move(name, input, { partitions, byKey: true, hashing }, hashing);
  }

  private move(
    name: string,
    input: Flow,
    partitioning: Partitioning,
    how: Hashing & Pick<RepartitionStep, 'by' | 'byIsKey' | 'broadcasts' | 'inPlace'>,
  ): Flow {
    const purpose = input.shape.columns.length === 0 ? 'messages' : 'repartition';
    return this.add(
      {
        kind: 'repartition',
        name,
        shape: input.shape,
        input: input.name,
        partitions: partitioning.partitions,
        ...how,
        keyTopic: name,
        purpose,
      },
      partitioning,
    );
  }
}
