import type { Emit, OperatorContext } from '../../operators/operator.js';
import type { StoredRow } from '../../operators/stored-rows.js';
import type { PhysicalPlan, Step, StoreScanStep } from '../../plan/steps.js';
import type { Settings } from '../../types/settings.js';
import { slowWork } from '../../types/slow-work.js';
import type { QueryServices } from '../queries/query-services.js';
import { ProcessingLog } from '../records/processing-log.js';
import { RecordContext } from '../records/record-context.js';
import { RecordOutput } from '../records/record-output.js';
import { Pipeline } from '../tasks/pipeline.js';

const byLastStep = new WeakMap<Step, RowSteps>();

/** The compiled steps that follow the scan of a table's pull query. They keep nothing between two rows. */
export class RowSteps {
  readonly settings: Settings;
  readonly processingLog: ProcessingLog;
  readonly scanContext: OperatorContext;
  private readonly emit: Emit;
  private exit: Emit | undefined;

  private constructor(plan: PhysicalPlan, scan: StoreScanStep, { options, schemas }: QueryServices) {
    const settings = (this.settings = { ...options.settings, ...plan.settings });
    this.processingLog = new ProcessingLog('', settings, new RecordOutput(), false);
    const exit: Emit = (key, row, old, timeMs) => this.exit!(key, row, old, timeMs);
    const pipeline = new Pipeline({
      plan,
      steps: plan.steps,
      exits: new Map([[plan.steps.at(-1)!.name, exit]]),
      mode: 'tablePull',
      coalesce: false,
      context: new RecordContext(settings, this.processingLog, schemas),
      state(): never {
        throw new Error('A pull query on a table cannot keep state');
      },
    });
    this.emit = pipeline.after(scan.name);
    this.scanContext = pipeline.contextOf(scan);
  }

  /** Plans that differ only in the keys of their scan share all other steps, and so their code. */
  static of(plan: PhysicalPlan, scan: StoreScanStep, services: QueryServices): RowSteps {
    const last = plan.steps.at(-1)!;
    if (!byLastStep.has(last)) byLastStep.set(last, new RowSteps(plan, scan, services));
    return byLastStep.get(last)!;
  }

  /** Returns the rows that are left, if one may have been slow. */
  run(queryId: string, page: readonly StoredRow[], exit: Emit): readonly StoredRow[] | undefined {
    this.processingLog.queryId = queryId;
    this.exit = exit;
    slowWork.wasDone = false;
    let done = 0;
    while (done < page.length && !slowWork.wasDone) {
      const { key, row, timeMs } = page[done++]!;
      this.emit(key, row, null, timeMs);
    }
    this.exit = undefined;
    return done < page.length ? page.slice(done) : undefined;
  }
}
