import { expect, test } from 'vitest';
import { isComplete, stepsOf } from './steps.js';

const brief = (step) =>
  step.kind === 'local' ? `${step.command}(${step.argument})` : `${step.kind}: ${step.text}`;

test.each([
  ["select ';'; -- a;\nPRINT t;", ["select: select ';';", 'print: PRINT t;']],
  ['Output JSON\nshow streams;exit', ['output(JSON)', 'statement: show streams;', 'exit()']],
  ["spool it's.txt\nset 'a'='b';", ["spool(it's.txt)", "session: set 'a'='b';"]],
  ['run script /a/*b--c.sql -- why; not\nhelp', ['run script(/a/*b--c.sql)', 'help()']],
  ["RUN  SCRIPT\n'a;b.sql'; SET CLI wrap on;", ["run script('a;b.sql')", 'set cli(wrap on)']],
  ['select\nversion\nfrom t;', ['select: select\nversion\nfrom t;']],
  ['with a as (select * from t) select * from a;', ['select: with a as (select * from t) select * from a;']],
  ['helpful nonsense;', ['statement: helpful nonsense;']],
])('%j', (script, expected) => {
  expect(stepsOf(script).map(brief)).toEqual(expected);
});

test.each([
  ['', true],
  ['-- note', true],
  ['show streams; -- note', true],
  ['exit', true],
  ['show streams', false],
  ["select 'a;", false],
  ['show streams; /* a;', false],
  ['help\nshow', false],
])('%j is complete: %s', (script, expected) => {
  expect(isComplete(script)).toBe(expected);
});
