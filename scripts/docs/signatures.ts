// Folds a function's overloads into a few lines.
import type { FunctionDescription } from '../../engine/functions/over-functions.js';
import { formatPattern } from '../../engine/functions/signature.js';

export interface Signature {
  readonly text: string;
  /** The types that X stands for in `text`. Empty if it has no X. */
  readonly choices: readonly string[];
}

interface Form {
  readonly params: readonly string[];
  readonly returns: string;
  readonly choices: readonly string[];
}

const TYPE_WORD = /\b[A-Z][A-Z_]+\b/g;
const SEPARATOR = ';';

export function foldedSignatures({ name, overloads }: FunctionDescription): Signature[] {
  const families = new Map<string, string[]>();
  for (const spelt of overloads.map(spell)) {
    const skeleton = spelt.replace(TYPE_WORD, '');
    families.set(skeleton, [...(families.get(skeleton) ?? []), spelt]);
  }
  return chains([...families.values()].flatMap(foldTypes)).map((chain) => {
    const [{ params: required, returns, choices }] = chain as [Form];
    const optional = chain.slice(1).map(({ params }, index) => {
      const added = params.slice(chain[index]!.params.length).join(', ');
      return added === params.join(', ') ? `[${added}` : ` [, ${added}`;
    });
    const list = required.join(', ') + optional.join('') + ']'.repeat(optional.length);
    return { text: `${name}(${list}) → ${returns}`, choices };
  });
}

function spell({ params, returns }: FunctionDescription['overloads'][number]): string {
  const spelt = params.map(
    ({ name, type, variadic }) => `${name} ${formatPattern(type)}${variadic ? '…' : ''}`,
  );
  return [formatPattern(returns), ...spelt].join(SEPARATOR);
}

/** Overloads that differ by one type become one, with X for that type. */
function foldTypes(family: readonly string[]): Form[] {
  const words = family.map((spelt) => spelt.match(TYPE_WORD) ?? []);
  const varies = words[0]!.map((word, index) => words.some((other) => other[index] !== word));
  const choices = words.map((each) => [...new Set(each.filter((_, index) => varies[index]))]);
  if (choices.some((types) => types.length > 1)) {
    return [...foldTypes(family.slice(0, -1)), ...foldTypes(family.slice(-1))];
  }
  let index = 0;
  const [returns = '', ...params] = family[0]!
    .replace(TYPE_WORD, (word) => (varies[index++] ? 'X' : word))
    .split(SEPARATOR);
  return [{ params, returns, choices: choices.flat() }];
}

/** Groups the forms in which each only adds parameters to the one before. */
function chains(forms: readonly Form[]): Form[][] {
  const found: Form[][] = [];
  for (const form of forms) {
    const chain = found.find((each) => extendsForm(form, each.at(-1)!));
    if (chain === undefined) found.push([form]);
    else chain.push(form);
  }
  return found;
}

function extendsForm(longer: Form, shorter: Form): boolean {
  return (
    longer.returns === shorter.returns &&
    longer.choices.join() === shorter.choices.join() &&
    shorter.params.every((param, index) => param === longer.params[index])
  );
}
