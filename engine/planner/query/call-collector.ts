import type { Call } from '../../../parser/ast.js';
import { column, type Expr, type FunctionCall } from '../../plan/expr.js';
import { bindGroupCall } from '../expressions/bind.js';
import type { Scope } from '../expressions/scope.js';

/** Gathers a query's aggregate or table function calls, and gives each distinct one a column. */
export class CallCollector {
  readonly calls: FunctionCall[] = [];
  /** Where each call first stands. */
  readonly sites: Call[] = [];
  private readonly positions = new Map<string, number>();

  constructor(
    private readonly firstColumn: number,
    private readonly argumentScope: Scope,
    private readonly bind = bindGroupCall,
  ) {}

  columnFor(site: Call): Expr {
    const call = this.bind(site, this.argumentScope);
    const identity = JSON.stringify(call);
    let position = this.positions.get(identity);
    if (position === undefined) {
      position = this.calls.push(call) - 1;
      this.sites.push(site);
      this.positions.set(identity, position);
    }
    return column(this.firstColumn + position, call.type);
  }
}
