import { isQueryText, splitStatements } from '../../parser/split.js';

export const LOCAL_COMMANDS = [
  'clear',
  'exit',
  'help',
  'history',
  'output',
  'quit',
  'request-pipelining',
  'run script',
  'server',
  'set cli',
  'spool',
  'version',
] as const;

export type LocalCommand = (typeof LOCAL_COMMANDS)[number];

/** A statement or a local command. */
export type Step = Readonly<
  { text: string; start: number; terminated: boolean } & (
    | { kind: 'local'; command: LocalCommand; argument: string }
    /** `session` is SET, UNSET, DEFINE or UNDEFINE, whose effect the shell has to remember. */
    | { kind: 'select' | 'print' | 'session' | 'statement' }
  )
>;

const NAMES = LOCAL_COMMANDS.map((name) => name.replace(' ', String.raw`\s+`)).join('|');
/** A local command ends with its line, and its argument may be a path or a URL, which the lexer cannot read. */
const LOCAL = new RegExp(
  String.raw`(${NAMES})(?![^\s;'])((?:(?<=script)\s+(?='))?(?:'[^'\r\n]*'|(?!\s--)[^;\r\n])*);?`,
  'iy',
);

/** Cuts a script into steps. Whatever is no local command is for the server to judge. */
export function stepsOf(script: string): Step[] {
  const steps: Step[] = [];
  let from: number | undefined = 0;
  while (from !== undefined) {
    const base: number = from;
    from = undefined;
    for (const statement of splitStatements(script.slice(base))) {
      const start = base + statement.start;
      const local = localCommandAt(script, start);
      steps.push(local ?? { ...statement, start, kind: kindOf(statement.text) });
      if (local === undefined || (local.text === statement.text && statement.terminated)) continue;
      from = start + local.text.length;
      break;
    }
  }
  return steps;
}

export function isComplete(script: string): boolean {
  return stepsOf(script).at(-1)?.terminated ?? true;
}

function localCommandAt(script: string, start: number): Step | undefined {
  LOCAL.lastIndex = start;
  const [text, name = '', argument = ''] = LOCAL.exec(script) ?? [];
  if (text === undefined) return undefined;
  const command = name.toLowerCase().replace(/\s+/, ' ') as LocalCommand;
  return { kind: 'local', command, argument: argument.trim(), text, start, terminated: true };
}

function kindOf(text: string): Exclude<Step['kind'], 'local'> {
  if (isQueryText(text)) return 'select';
  if (/^PRINT\b/i.test(text)) return 'print';
  return /^(?:UN)?(?:SET|DEFINE)\b/i.test(text) ? 'session' : 'statement';
}
