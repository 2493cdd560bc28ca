import { ensureBuild, ensureDependencies, run } from './setup.js';

ensureDependencies();
ensureBuild();
const { build } = await import('esbuild');
const outfile = 'test-results/bench.mjs';
await build({
  entryPoints: ['e2e/bench/main.ts'],
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
});
process.exit(run(process.execPath, [outfile, ...process.argv.slice(2)]) ? 0 : 1);
