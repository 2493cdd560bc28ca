import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { PluginWorklist } from '@/components/plugin-switch/plugin-worklist';
import { readWorklist } from '@/lib/changes/plugin-switch/inspect';
import { OLD_PLUGINS } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Leave mysql_native_password' };

export default consolePage(OLD_PLUGINS, async (context) => <PluginWorklist {...await readWorklist(context)} />);
