import type { FunctionRegistry } from '../../engine/functions/definition.js';
import { overFunctions, type FunctionDescription } from '../../engine/functions/over-functions.js';
import { formatPattern } from '../../engine/functions/signature.js';
import type { EntityBody } from '../statements/action.js';
import { MILLRACE_VERSION } from '../version.js';
import { byName } from './by-name.js';

export function listFunctions(registry: FunctionRegistry): EntityBody {
  const functions = byName([
    ...registry.all(),
    ...overFunctions.filter(({ name }) => !registry.find(name)),
  ]).map(({ name, kind, category }) => ({
    name,
    type: kind,
    category,
  }));
  return { '@type': 'function_names', functions };
}

export function describeFunction({ name, kind, doc, overloads, path }: FunctionDescription): EntityBody {
  const functions = overloads.map(({ params, returns }) => ({
    arguments: params.map((param) => ({
      name: param.name,
      type: formatPattern(param.type),
      description: '',
      isVariadic: param.variadic ?? false,
    })),
    returnType: formatPattern(returns),
    description: '',
    argumentTypes: params.map((param) => formatPattern(param.type)),
  }));
  return {
    '@type': 'describe_function',
    name,
    description: doc,
    author: path === undefined ? 'Millrace' : '',
    version: path === undefined ? MILLRACE_VERSION : '',
    path: path ?? 'internal',
    type: kind,
    functions,
  };
}
