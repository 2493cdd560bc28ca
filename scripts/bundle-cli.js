import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/** Each is hundreds of small files, and loading those would be most of a command's start-up. */
const BUNDLED = ['drizzle-orm', 'zod'];

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: { portcullis: 'lib/cli/main.ts' },
  outdir: 'dist',
  bundle: true,
  // Each command loads only its own code, so the gateway never pays for the console.
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  logLevel: 'warning',
});
