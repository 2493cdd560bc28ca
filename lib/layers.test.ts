import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

/** From the ground up. A folder imports only from those before it, and so does each of its subfolders. */
const LAYERS = {
  base: ['util', 'mysql/sql', 'mysql/names', 'mysql/privileges', 'mysql/server', 'plan'],
  identity: ['accounts', 'roles', 'grants', 'access', 'connections', 'temporary', 'leftovers', 'impact'],
  firewall: ['rules', 'profiles', 'protection', 'inbox', 'setup'],
  gateway: ['protocol', 'statements', 'policy', 'replay', '.'],
  state: ['reconcile', 'transfer/dumps', 'transfer/yaml', 'transfer', 'history', 'watch', 'outside', 'seen'],
  navigation: ['.'],
  changes: [
    'applications',
    'least-privilege',
    'acceptance',
    'role-adoption',
    'role-suggestions',
    'rotation',
    'plugin-switch',
    'handover',
    'bulk-fixes',
    'people',
    'intents',
    'estate',
  ],
  reports: ['usage', 'findings', 'overview', 'diagnosis', 'audit', 'person'],
  entry: ['console', 'watcher', 'demo', 'cli'],
};
const FOLDERS = Object.entries(LAYERS).flatMap(([layer, parts]) => parts.map((part) => join('lib', layer, part)));

const IMPORT = /^(?:import|export) (type )?(?:[^';]*? from )?'([^']+)'|import\('([^']+)'\)/gm;

/** What each source file imports, by its path without the extension. A package keeps its own name. */
const IMPORTS = new Map(
  ['app', 'components', 'lib', 'db'].flatMap((root) =>
    readdirSync(root, { recursive: true })
      .filter((file) => /(?<!\.test)\.tsx?$/.test(file))
      .map((file) => {
        const path = join(root, file);
        const imports = [...readFileSync(path, 'utf8').matchAll(IMPORT)].map(([, isType, stated, target = stated]) => ({
          isType: !!isType,
          target: target.startsWith('.') ? join(dirname(path), target) : target.replace(/^@\//, ''),
        }));
        return [path.replace(/\.tsx?$/, ''), imports];
      }),
  ),
);

const filesIn = (folder) => [...IMPORTS.keys()].filter((file) => file.startsWith(`${folder}/`));
const importsOf = (file) => (IMPORTS.get(file) ?? []).map(({ target }) => target);
const valueImportsOf = (file) => (IMPORTS.get(file) ?? []).flatMap(({ target, isType }) => (isType ? [] : [target]));

function reachedFrom(start, next) {
  const reached = new Set(next(start));
  for (const each of reached) for (const further of next(each)) reached.add(further);
  return reached;
}

test('every folder of lib has its place in the layers', () => {
  expect([...new Set(filesIn('lib').map((file) => dirname(file)))].sort()).toEqual(FOLDERS.toSorted());
});

test('a folder of lib imports only from those before it', () => {
  const placeOf = (file) => FOLDERS.indexOf(dirname(file));
  const edges = filesIn('lib').flatMap((file) => importsOf(file).map((target) => [file, target]));
  expect(edges.length).toBeGreaterThan(1000);
  expect(edges.filter(([file, target]) => placeOf(target) > placeOf(file))).toEqual([]);
});

test('history does not depend on transfer', () => {
  const targets = filesIn('lib/state/history').flatMap(importsOf);
  expect(targets).toContain('lib/state/reconcile/state');
  expect(targets.filter((target) => target.startsWith('lib/state/transfer/'))).toEqual([]);
});

test('no file imports itself through others, not even for a type', () => {
  expect([...IMPORTS.keys()].filter((file) => reachedFrom(file, importsOf).has(file))).toEqual([]);
});

test('no folder of components imports itself through others', () => {
  const foldersUsedBy = (folder) =>
    filesIn(folder)
      .flatMap(importsOf)
      .map((target) => dirname(target))
      .filter((target) => target.startsWith('components/') && target !== folder);
  const folders = [...new Set(filesIn('components').map((file) => dirname(file)))];
  expect(folders.length).toBeGreaterThan(10);
  expect(folders.filter((folder) => reachedFrom(folder, foldersUsedBy).has(folder))).toEqual([]);
});

test('no component reaches the database, Node or a read of the server, directly or through lib', () => {
  // db/firewall/names holds only constants.
  const serverOnly = /^(db\/(?!firewall\/names$)|node:|mysql2|drizzle-orm|zod|lib\/.*\/inspect)/;
  const reaching = (file) => [...reachedFrom(file, valueImportsOf)].filter((target) => serverOnly.test(target));
  expect(reaching('app/actions')).toContain('mysql2/promise');
  expect(filesIn('components').flatMap((file) => reaching(file).map((target) => `${file} → ${target}`))).toEqual([]);
});
