import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/**
 * Each is a great many small files, and loading those would be most of a command's start-up. Of zod, only what is used
 * comes along, provided that it is imported with `import * as z`.
 */
const BUNDLED = ['drizzle-orm', 'mysql2', 'zod'];

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: { portcullis: 'lib/entry/cli/main.ts' },
  outdir: 'dist',
  bundle: true,
  // Each command loads only its own code, so the gateway never pays for the console.
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  // The bundled CommonJS packages load Node's own modules with it.
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  logLevel: 'warning',
});
