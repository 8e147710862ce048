import { CodeBuilder } from '../code-builder.js';

/** The function throws DataError when the expression as a whole fails. */
export function compileExpression(expr, context) {
  const code = new CodeBuilder(context);
  return code.build(`return (row) => ${code.expression(expr)};`);
}
