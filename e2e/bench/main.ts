import { cpus } from 'node:os';
import { benchConsole } from './console';
import { benchEstate } from './estate';
import { benchGateway } from './gateway';
import { benchLogs } from './logs';
import { benchRoles } from './roles';
import { benchStore } from './store';
import { benchTemporary } from './temporary';
import { benchWatch } from './watch';

const BENCHMARKS = {
  console: benchConsole,
  estate: benchEstate,
  gateway: benchGateway,
  store: benchStore,
  logs: benchLogs,
  roles: benchRoles,
  temporary: benchTemporary,
  watch: benchWatch,
};
const wanted = process.argv.slice(2);

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const [name, run] of Object.entries(BENCHMARKS)) if (wanted.length === 0 || wanted.includes(name)) await run();
