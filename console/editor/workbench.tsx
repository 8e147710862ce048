import type { EditorView } from '@codemirror/view';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { FunctionView, Overview } from '../../server/console/views.js';
import { fetchJson } from '../api/http.js';
import { OutputView } from '../results/output-view.js';
import { createEditor, markServerMistake, type EditorHooks } from './create-editor.js';
import { Run } from './run.js';
import { Session } from './session.js';
import { Starters } from './starters.js';
import { statementAt, stepsOf } from './steps.js';
import { useThrottledRender } from './use-throttled-render.js';

const MODIFIER = navigator.userAgent.includes('Mac') ? '⌘' : 'Ctrl';

interface Props {
  readonly overview: Overview;
  /** It stays mounted behind the other pages, so that its query goes on. */
  readonly hidden: boolean;
  /** SQL that another page wants run. Each new object runs once. */
  readonly request: Readonly<{ sql: string }> | undefined;
  readonly onRan: () => void;
}

export function Workbench({ overview, hidden, request, onRan }: Props): VNode {
  const host = useRef<HTMLDivElement>(null);
  const outputList = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView | null>(null);
  const [session] = useState(() => new Session());
  const [functions, setFunctions] = useState<readonly FunctionView[]>([]);
  const [fromBeginning, setFromBeginning] = useState(true);
  const [{ run, number }, setLatest] = useState<Readonly<{ run?: Run; number: number }>>({ number: 0 });
  const onChange = useThrottledRender();

  const runRange = async (from: number, to: number): Promise<void> => {
    const view = editor.current!;
    const { doc } = view.state;
    const steps = stepsOf(doc.toString(), from, to);
    if (steps.length === 0) return;
    run?.stop();
    markServerMistake(view, undefined);
    const next = new Run({ session, fromBeginning, onChange });
    setLatest({ run: next, number: number + 1 });
    const mistake = await next.execute(doc.toString(), steps);
    if (mistake !== undefined && view.state.doc === doc) markServerMistake(view, mistake);
    onRan();
  };

  /** Adds to the text, so that nothing which the user wrote is lost. */
  const appendAndRun = (sql: string): void => {
    const view = editor.current!;
    const { length } = view.state.doc;
    const insert = length === 0 ? sql : `\n\n${sql}`;
    const end = length + view.state.toText(insert).length;
    view.dispatch({ changes: { from: length, insert }, selection: { anchor: end }, scrollIntoView: true });
    view.focus();
    void runRange(length, end);
  };

  const hooks: EditorHooks = {
    vocabulary: () => ({ ...overview, functions }),
    run() {
      const { doc, selection } = editor.current!.state;
      const { from, to, empty } = selection.main;
      const statement = empty ? statementAt(doc.toString(), from) : undefined;
      void (statement
        ? runRange(statement.start, statement.start + statement.text.length)
        : runRange(from, to));
    },
    runAll: () => void runRange(0, editor.current!.state.doc.length),
    stop: () => run?.stop(),
  };
  // The editor outlives each rendering, and must reach the newest state.
  const latestHooks = useRef(hooks);
  latestHooks.current = hooks;

  useEffect(() => {
    const view = createEditor(host.current!, () => latestHooks.current);
    editor.current = view;
    view.focus();
    return () => {
      latestHooks.current.stop();
      view.destroy();
    };
  }, []);
  useEffect(() => {
    // After a failure, the next overview brings another try.
    if (functions.length === 0)
      fetchJson<FunctionView[]>('/v1/console/functions').then(setFunctions, () => {});
  }, [overview]);
  useEffect(() => request && appendAndRun(request.sql), [request]);
  useEffect(() => {
    if (run) outputList.current?.lastElementChild?.scrollIntoView({ block: 'nearest' });
  }, [run?.outputs.length]);

  const inForce = [...session.settings, ...session.variables].map(([name]) => name);
  return (
    <div class="workbench" hidden={hidden}>
      <section class="card" aria-label="Editor">
        <div class="editor" ref={host} />
        <div class="toolbar">
          <button
            class="primary"
            title="Run the selection, or the statement at the cursor"
            onClick={hooks.run}
          >
            Run <kbd aria-hidden="true">{MODIFIER} ↵</kbd>
          </button>
          <button onClick={hooks.runAll}>
            Run all <kbd aria-hidden="true">{MODIFIER} ⇧ ↵</kbd>
          </button>
          <button disabled={!run?.isRunning} onClick={hooks.stop}>
            Stop <kbd aria-hidden="true">Esc</kbd>
          </button>
          <span class="muted grow">{inForce.length > 0 && `Set in this tab: ${inForce.join(', ')}`}</span>
          <label>
            <input
              type="checkbox"
              checked={fromBeginning}
              onChange={() => setFromBeginning(!fromBeginning)}
            />
            SELECT from the beginning
          </label>
        </div>
      </section>
      <div class="outputs" ref={outputList} key={number}>
        {run === undefined && <Starters sources={overview.sources} onRun={appendAndRun} />}
        {run?.outputs.map((output) => (
          <OutputView output={output} />
        ))}
        {run?.isRunning && run.outputs.length === 0 && <p class="empty">Running…</p>}
      </div>
    </div>
  );
}
