// Next reloads the pages, and all of lib that they use. This starts the rest again, and keeps MySQL running throughout.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { ensureDependencies, fail, root } from './setup.js';

const USAGE = 'Usage: npm run dev -- [--port 3000] [--reset] [--data FOLDER]';
const outdir = join(root, 'node_modules/.cache/portcullis-dev');

function readFlags() {
  const options = { port: { type: 'string', default: '3000' }, reset: { type: 'boolean' }, data: { type: 'string' } };
  try {
    return parseArgs({ options }).values;
  } catch (error) {
    return fail(`${error.message} ${USAGE}`);
  }
}

const flags = readFlags();
ensureDependencies();
const esbuild = await import('esbuild');
const bundling = {
  absWorkingDir: root,
  outdir,
  outExtension: { '.js': '.mjs' },
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  logLevel: 'warning',
};

await esbuild.build({
  ...bundling,
  entryPoints: ['lib/entry/demo/demo-server.ts', 'lib/entry/demo/free-port.ts', 'lib/entry/demo/mysql-binaries.ts'],
});
const { startDemoServer } = await import(join(outdir, 'demo-server.mjs'));
const { freePort } = await import(join(outdir, 'free-port.mjs'));
const { cacheFolder } = await import(join(outdir, 'mysql-binaries.mjs'));
const demo = await startDemoServer(flags.data ?? join(cacheFolder, 'dev'), !!flags.reset, console.log).catch((error) =>
  fail(error.message),
);
const port = await freePort(Number(flags.port));
console.log(
  `MySQL is on 127.0.0.1:${demo.mysql.port}, for ${demo.operator.user} with the password ${demo.operator.password}`,
);

let running;

async function stopConsole() {
  if (!running) return;
  if (running.child.connected) running.child.disconnect();
  await running.exited;
}

async function startConsoleIfChanged({ errors }) {
  if (errors.length > 0) return;
  const bundle = join(outdir, 'dev.mjs');
  const code = readFileSync(bundle, 'utf8');
  if (code === running?.code && running.child.exitCode === null) return;
  if (running) console.log('The gateway or the HTTP server changed. Starting them again…');
  await stopConsole();
  const child = fork(bundle, {
    cwd: root,
    env: { ...process.env, NEXT_TELEMETRY_DISABLED: '1', NEXT_MANUAL_SIG_HANDLE: '1' },
  });
  running = { child, code, exited: once(child, 'exit') };
  child.send({ root: demo.root, operator: demo.operator, port });
}

const restart = { name: 'restart', setup: (build) => build.onEnd(startConsoleIfChanged) };
const watcher = await esbuild.context({ ...bundling, entryPoints: ['lib/entry/cli/dev.ts'], plugins: [restart] });
await watcher.watch();

await new Promise((resolve) => ['SIGINT', 'SIGTERM'].forEach((signal) => process.on(signal, resolve)));
await Promise.all([watcher.dispose().catch(() => {}), stopConsole()]);
await demo.mysql.stop();
process.exit();
