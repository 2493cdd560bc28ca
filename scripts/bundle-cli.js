import { rmSync } from 'node:fs';
import { build } from 'esbuild';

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
  packages: 'external',
  logLevel: 'warning',
});
