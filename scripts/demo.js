import { ensureBuild, ensureDependencies } from './setup.js';

ensureDependencies();
ensureBuild();
// In this process, so that Ctrl-C reaches the code that stops MySQL.
process.argv.splice(2, 0, 'demo');
await import('../dist/portcullis.js');
