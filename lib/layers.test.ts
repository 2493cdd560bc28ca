import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

/** From the ground up. A folder imports only from those before it, and so does each of its subfolders. */
const LAYERS = {
  base: ['util', 'mysql/sql', 'mysql/names', 'mysql/privileges', 'mysql/server', 'plan'],
  identity: ['accounts', 'roles', 'grants', 'access', 'connections', 'temporary', 'leftovers'],
  firewall: ['rules', 'profiles', 'protection', 'inbox', 'setup'],
  gateway: ['protocol', 'statements', 'policy', 'replay', '.'],
  state: ['reconcile', 'transfer', 'history'],
  navigation: ['.'],
  changes: ['applications', 'least-privilege', 'acceptance', 'intents'],
  reports: ['findings', 'overview', 'diagnosis', 'audit'],
  entry: ['console', 'demo', 'cli'],
};
const FOLDERS = Object.entries(LAYERS).flatMap(([layer, parts]) => parts.map((part) => join('lib', layer, part)));

function importsUnder(root) {
  const files = readdirSync(root, { recursive: true }).filter((file) => /(?<!\.test)\.tsx?$/.test(file));
  return files.map((file) => {
    const path = `${root}/${file}`;
    const targets = [...readFileSync(path, 'utf8').matchAll(/'@\/([^']+)'/g)].map(([, target]) => dirname(target));
    return { path, folder: dirname(path), targets: targets.filter((target) => target.startsWith(root)) };
  });
}

test('every folder of lib has its place in the layers', () => {
  expect([...new Set(importsUnder('lib').map(({ folder }) => folder))].sort()).toEqual(FOLDERS.toSorted());
});

test('a folder of lib imports only from those before it', () => {
  const upward = importsUnder('lib').flatMap(({ path, folder, targets }) =>
    targets
      .filter((target) => FOLDERS.indexOf(target) > FOLDERS.indexOf(folder))
      .map((target) => `${path} → ${target}`),
  );
  expect(upward).toEqual([]);
});

test('history does not depend on transfer', () => {
  expect(
    importsUnder('lib').filter(
      ({ folder, targets }) => folder === 'lib/state/history' && targets.includes('lib/state/transfer'),
    ),
  ).toEqual([]);
});

test('no folder of components imports itself through others', () => {
  const files = importsUnder('components');
  const importsOf = (name) =>
    files.filter(({ folder }) => folder === name).flatMap(({ targets }) => targets.filter((target) => target !== name));
  const isInCycle = (start) => {
    const reached = new Set(importsOf(start));
    for (const folder of reached) for (const next of importsOf(folder)) reached.add(next);
    return reached.has(start);
  };
  expect(files.length).toBeGreaterThan(50);
  expect([...new Set(files.map(({ folder }) => folder))].filter(isInCycle)).toEqual([]);
});
