import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  completionStatus,
  type CompletionContext,
  type CompletionResult,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { SQLDialect } from '@codemirror/lang-sql';
import { bracketMatching, syntaxHighlighting, syntaxTree } from '@codemirror/language';
import { forceLinting, linter, lintKeymap } from '@codemirror/lint';
import { StateEffect, StateField, type Extension } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder, tooltips } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { tabStorage } from '../tab-storage.js';
import { syntaxMistakes, type Mistake } from './mistakes.js';
import { KEYWORDS, suggestions, TYPE_NAMES, type Vocabulary } from './suggestions.js';

export interface EditorHooks {
  readonly vocabulary: () => Vocabulary;
  readonly run: () => void;
  readonly runAll: () => void;
  readonly stop: () => void;
}

const DIALECT = SQLDialect.define({
  keywords: KEYWORDS.join(' ').toLowerCase(),
  types: TYPE_NAMES.join(' ').toLowerCase(),
  identifierQuotes: '`"',
});

const setServerMistake = StateEffect.define<Mistake | undefined>();

/** It holds until the next edit or run. */
const serverMistake = StateField.define<Mistake | undefined>({
  create: () => undefined,
  update(mistake, { effects, docChanged }) {
    for (const effect of effects) if (effect.is(setServerMistake)) return effect.value;
    return docChanged ? undefined : mistake;
  },
});

export function markServerMistake(editor: EditorView, mistake: Mistake | undefined): void {
  editor.dispatch({ effects: setServerMistake.of(mistake) });
  forceLinting(editor);
}

export function createEditor(parent: HTMLElement, hooks: () => EditorHooks): EditorView {
  const handled = (act: () => void) => (): boolean => {
    act();
    return true;
  };
  return new EditorView({
    parent,
    doc: tabStorage.get('script'),
    extensions: [
      EditorView.cspNonce.of(document.querySelector<HTMLElement>('[nonce]')?.nonce ?? ''),
      EditorView.contentAttributes.of({ 'aria-label': 'SQL' }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged) tabStorage.set('script', state.doc.toString());
      }),
      placeholder('Write SQL here. Ctrl-Space suggests names.'),
      lineNumbers(),
      history(),
      closeBrackets(),
      bracketMatching(),
      DIALECT.language,
      syntaxHighlighting(classHighlighter),
      autocompletion({ override: [(context) => complete(context, hooks().vocabulary())], icons: false }),
      mistakeMarks(),
      // A message above the first lines would cover the links to the pages.
      tooltips({
        tooltipSpace: ({ dom }) => ({
          top: dom.getBoundingClientRect().top,
          left: 0,
          right: innerWidth,
          bottom: innerHeight,
        }),
      }),
      // Tab does not indent, so that it leaves the editor unless a suggestion is on its way.
      keymap.of([
        { key: 'Mod-Enter', run: handled(() => hooks().run()) },
        { key: 'Mod-Shift-Enter', run: handled(() => hooks().runAll()) },
        { key: 'Tab', run: (view) => acceptCompletion(view) || completionStatus(view.state) !== null },
        { key: 'Escape', run: handled(() => hooks().stop()) },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
        ...lintKeymap,
      ]),
    ],
  });
}

function mistakeMarks(): Extension {
  const marks = linter(
    ({ state }) => {
      const reported = state.field(serverMistake);
      const others = syntaxMistakes(state.doc.toString()).filter(({ from }) => from !== reported?.from);
      return [reported ?? [], others].flat().map((mistake) => ({ ...mistake, severity: 'error' }));
    },
    {
      delay: 400,
      needsRefresh: ({ state, startState }) => state.field(serverMistake) !== startState.field(serverMistake),
    },
  );
  return [serverMistake, marks];
}

function complete(context: CompletionContext, vocabulary: Vocabulary): CompletionResult | null {
  const { state, pos, explicit } = context;
  if (/String|Comment|Quoted|Number/.test(syntaxTree(state).resolveInner(pos, -1).name)) return null;
  const from = context.matchBefore(/[\w@]+/)?.from ?? pos;
  if (from === pos && !explicit && state.sliceDoc(pos - 1, pos) !== '.') return null;
  return { from, options: suggestions(state.doc.toString(), from, vocabulary), validFor: /^[\w@]*$/ };
}
