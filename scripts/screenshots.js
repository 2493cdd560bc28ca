import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureChromium } from './chromium.js';
import { ensureBuild, ensureDependencies, root, runTool } from './setup.js';

// The manual's pictures are taken by the browser tests that call picture().
const files = readdirSync(join(root, 'e2e')).filter(
  (file) => file.endsWith('.e2e.ts') && readFileSync(join(root, 'e2e', file), 'utf8').includes('picture('),
);
ensureDependencies();
ensureBuild();
await ensureChromium();
process.env.PORTCULLIS_PICTURES = join(root, 'docs/images');
process.exit(runTool('@playwright/test/cli.js', ['test', '--project=usual', ...files]) ? 0 : 1);
