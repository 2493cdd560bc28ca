import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const tests = ['**/*.test.ts', 'e2e/**'];
const oneWay = 'Imports run one way: app → components → lib → db.';
const above = (...folders) => ({ group: folders.map((folder) => `@/${folder}/*`), message: oneWay });
const parentPaths = { group: ['../*'], message: 'Import across folders with @/.' };
const framework = { group: ['next/*', 'react', 'react-dom'], message: 'Only app/ and components/ know of React.' };
const serverOnly = {
  group: [
    ...['@/db/*', 'node:*', 'mysql2', 'mysql2/*', 'drizzle-orm', 'zod', '@/lib/**/inspect*', '@/lib/**/model'],
    ...['changes/intents', 'entry', 'gateway/protocol', 'gateway/statements', 'gateway/policy'].map(
      (folder) => `@/lib/${folder}/*`,
    ),
  ],
  allowTypeImports: true,
  message: 'Components use only the pure parts of lib.',
};
const planning = {
  group: ['@/lib/base/plan/plan'],
  importNames: ['makePlan', 'noticeIf', 'listNotice'],
  message: 'changes/intents/ only wires reads to planners. Plan in the feature’s own folder.',
};
const parallelAssignment = {
  selector: 'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
  message: 'Declare one variable at a time.',
};
const PATH = '/^\\u002F(accounts|roles|access|firewall|history|transfer|login|api)\\b/';
const literalPath = {
  selector: `Literal[value=${PATH}], TemplateElement[value.raw=${PATH}]`,
  message: 'Every URL comes from lib/navigation/paths.ts.',
};
const restrict = (files, ...patterns) => ({
  files,
  ignores: tests,
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: [parentPaths, ...patterns] }] },
});

export default defineConfig(
  { ignores: ['.next', 'dist', 'test-results', 'next-env.d.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  { files: ['**/*.js'], languageOptions: { globals: { process: 'readonly', console: 'readonly' } } },
  {
    files: ['{app,components,lib,db}/**/*.{ts,tsx}'],
    ignores: tests,
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      'no-nested-ternary': 'error',
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-restricted-syntax': ['error', parallelAssignment, literalPath],
      'no-console': 'error',
      eqeqeq: 'error',
    },
  },
  { files: ['lib/navigation/paths.ts'], rules: { 'no-restricted-syntax': ['error', parallelAssignment] } },
  { files: ['components/**'], ...reactHooks.configs.flat.recommended },
  restrict(['app/**']),
  restrict(['components/**'], above('app'), serverOnly),
  restrict(['lib/**'], above('app', 'components'), framework),
  restrict(['lib/changes/intents/**'], above('app', 'components'), framework, planning),
  restrict(['db/**'], above('app', 'components', 'lib'), framework),
);
