// Runs before any dependency is installed, so it uses Node's own modules only.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(import.meta.dirname, '..');

process.env.NEXT_TELEMETRY_DISABLED = '1';
const COMMAND_INPUTS = ['lib', 'db', 'package.json', 'package-lock.json', 'tsconfig.json', 'scripts/bundle-cli.js'];
const CONSOLE_INPUTS = [...COMMAND_INPUTS, 'app', 'components', 'public', 'next.config.js', 'postcss.config.js'];

/** Runs a command in the checkout and tells whether it succeeded. */
export function run(command, args) {
  return spawnSync(command, args, { cwd: root, stdio: 'inherit' }).status === 0;
}

/** The same, but its output is shown only if it fails. */
function runQuietly(script, args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [script, ...args], {
    cwd: root,
    encoding: 'utf8',
  });
  if (status !== 0) console.error(stdout + stderr);
  return status === 0;
}

export function runTool(script, args) {
  return run(process.execPath, [join(root, 'node_modules', script), ...args]);
}

export function fail(message) {
  console.error(`portcullis: ${message}`);
  process.exit(2);
}

function digestOf(paths) {
  const hash = createHash('sha256');
  const add = (path) => {
    if (!existsSync(join(root, path)) || path.endsWith('.test.ts')) return;
    if (statSync(join(root, path)).isFile()) hash.update(path).update(readFileSync(join(root, path)));
    else for (const entry of readdirSync(join(root, path)).sort()) add(join(path, entry));
  };
  paths.forEach(add);
  return hash.digest('hex');
}

function unlessCurrent(stampPath, inputs, work) {
  const stamp = join(root, stampPath);
  const digest = digestOf(inputs);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  work();
  writeFileSync(stamp, digest);
}

export function ensureDependencies() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) fail(`Node 20.19 or later is needed; this is ${process.version}.`);
  unlessCurrent('node_modules/.portcullis-stamp', ['package-lock.json'], () => {
    console.log('Installing dependencies…');
    if (!run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'])) fail('npm ci failed.');
  });
}

/** Bundles the `portcullis` command, which takes a moment. */
export function ensureCommand() {
  unlessCurrent(
    'dist/.stamp',
    COMMAND_INPUTS,
    () => runQuietly('scripts/bundle-cli.js', []) || fail('the build failed.'),
  );
}

export function ensureBuild() {
  if (!existsSync(join(root, 'node_modules/next'))) ensureDependencies();
  ensureCommand();
  unlessCurrent('.next/portcullis-stamp', CONSOLE_INPUTS, () => {
    console.error('Building (about half a minute)…');
    if (!runQuietly('node_modules/next/dist/bin/next', ['build'])) fail('the build failed.');
  });
}
