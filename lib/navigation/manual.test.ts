import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { slug } from 'github-slugger';
import { expect, test } from 'vitest';
import { HELP, MANUAL_TITLES } from './manual';

const read = (path) => readFileSync(path, 'utf8');
const PAGES = readdirSync('docs').filter((file) => file.endsWith('.md'));

function leadsSomewhere(from, link) {
  const [file, heading] = link.split('#');
  const path = file ? join(dirname(from), file) : from;
  return (
    existsSync(path) && (!heading || [...read(path).matchAll(/^#+ (.*)/gm)].some(([, text]) => slug(text) === heading))
  );
}

test('the console lists every page of the manual under its title', () => {
  const titles = PAGES.map((file) => [file.slice(0, -3), /^# (.*)/.exec(read(`docs/${file}`))[1]]);
  expect(Object.fromEntries(MANUAL_TITLES)).toEqual(Object.fromEntries(titles));
});

test('every link in the manual, and from a screen to it, leads somewhere', () => {
  const files = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...PAGES.map((file) => `docs/${file}`)];
  const links = [
    ...files.flatMap((file) => [...read(file).matchAll(/\]\(([^):]+)\)/g)].map(([, link]) => [file, link])),
    ...HELP.map(([, page]) => ['docs/screen', page.replace(/(?=#|$)/, '.md')]),
  ];
  expect(links.filter(([from, link]) => !leadsSomewhere(from, link))).toEqual([]);
});

test('every message under Troubleshooting is one that the product has', () => {
  const source = ['lib', 'db', 'components', 'app']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file))
    .map(read)
    .join();
  const messages = [...read('docs/troubleshooting.md').matchAll(/^\| (?!Message)(.*?) \|/gm)].map(([, text]) => text);
  expect(messages.length).toBeGreaterThan(20);
  expect(messages.filter((message) => !source.includes(message))).toEqual([]);
});
