import { ensureBuild } from './setup.js';

ensureBuild();
