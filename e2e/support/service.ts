import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Starts a long-running `portcullis` command, and waits until its output says that it is ready. */
export async function startService(args, env, ready: RegExp) {
  const child = spawn(process.execPath, ['dist/portcullis.js', ...args], { env: { ...process.env, ...env } });
  const exited = once(child, 'exit');
  const service = {
    child,
    output: '',
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      return (await exited)[0];
    },
  };
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => ready.test((service.output += text)) && resolve(undefined));
    }
    exited.then(() => reject(new Error(`portcullis ${args[0]} ended early: ${service.output}`)));
  });
  return service;
}
