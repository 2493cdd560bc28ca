import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const folderOf = (path) => path.split('/').slice(0, 2).join('/');

function importsByFolder() {
  const imports = new Map();
  const files = ['lib', 'components'].flatMap((root) =>
    readdirSync(root, { recursive: true }).map((file) => `${root}/${file}`),
  );
  for (const file of files.filter((path) => /(?<!\.test)\.tsx?$/.test(path))) {
    const targets = [...readFileSync(file, 'utf8').matchAll(/'@\/([^']+)'/g)].map(([, path]) => folderOf(path));
    imports.set(
      folderOf(file),
      new Set([...(imports.get(folderOf(file)) ?? []), ...targets.filter((target) => target !== folderOf(file))]),
    );
  }
  return imports;
}

test('no folder imports itself through others', () => {
  const imports = importsByFolder();
  expect(imports.size).toBeGreaterThan(20);
  const isInCycle = (start) => {
    const reached = new Set(imports.get(start));
    for (const folder of reached) for (const next of imports.get(folder) ?? []) reached.add(next);
    return reached.has(start);
  };
  expect([...imports.keys()].filter(isInCycle)).toEqual([]);
});
