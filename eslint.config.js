import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** The folders that each folder may import. Imports point one way. */
const LAYERS = {
  parser: [],
  client: [],
  'engine/types': [],
  'engine/tls': ['types'],
  'engine/sqlite': [],
  'engine/log': ['types', 'tls', 'sqlite'],
  'engine/functions': ['types'],
  'engine/plugins': ['types', 'functions'],
  'engine/formats': ['types'],
  'engine/state': ['types', 'sqlite'],
  'engine/registry': ['types', 'formats', 'log', 'tls'],
  'engine/plan': ['types'],
  'engine/codegen': ['types', 'plan', 'functions'],
  'engine/planner': ['parser', 'types', 'plan', 'functions', 'formats', 'codegen', 'log'],
  'engine/operators': ['types', 'plan', 'functions', 'codegen', 'state'],
  'engine/runtime': [
    'types',
    'plan',
    'functions',
    'codegen',
    'state',
    'formats',
    'operators',
    'plugins',
    'log',
    'registry',
    'sqlite',
  ],
  server: [
    'parser',
    'types',
    'plan',
    'functions',
    'codegen',
    'formats',
    'planner',
    'plugins',
    'log',
    'registry',
    'runtime',
    'tls',
  ],
};
const lastName = (folder) => folder.split('/').at(-1);
const FOLDER_NAMES = [...Object.keys(LAYERS).map(lastName), 'cli', 'functional-tests', 'bench'];
const TESTS = ['**/*.test.ts', '**/test-support/**'];

const layerRules = Object.entries(LAYERS).map(([folder, allowed]) => {
  const barred = FOLDER_NAMES.filter((name) => name !== lastName(folder) && !allowed.includes(name));
  const pattern = {
    regex: `^(\\.\\./)+(engine/)?(${barred.join('|')})/`,
    message: `${folder} may import: ${allowed.join(', ') || 'no other folder'}.`,
  };
  return {
    files: [`${folder}/**/*.ts`],
    ignores: TESTS,
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
});

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  layerRules,
  {
    files: ['console/**/*.{ts,tsx}'],
    ignores: TESTS,
    languageOptions: { parserOptions: { project: './console/tsconfig.json' } },
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '^node:|^(\\.\\./)+(engine|cli|client|server(?!/console/views\\.js$))/',
              message: 'The console runs in a browser. It may import: parser, server/console/views.',
            },
          ],
        },
      ],
    },
  },
  {
    files: [...TESTS, '*.config.*', 'scripts/**', 'examples/**', '.ci/**'],
    extends: [tseslint.configs.disableTypeChecked],
    rules: { '@typescript-eslint/explicit-function-return-type': 'off', 'no-undef': 'off' },
  },
);
