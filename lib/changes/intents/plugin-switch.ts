import { unlessDenied } from '@/db/failure';
import { refusedPlan } from '@/lib/base/plan/plan';
import { readUserAccounts } from '@/lib/changes/plugin-switch/inspect';
import { readClients } from '@/lib/changes/plugin-switch/inspect-clients';
import { switchPlugins } from '@/lib/changes/plugin-switch/model';
import { planPluginSwitch } from '@/lib/changes/plugin-switch/plan';
import { defineChange } from './change';

export const pluginSwitchChanges = {
  'plugin.switch': defineChange(switchPlugins, async (context, { users }) => {
    const names = users.map(({ user }) => user);
    const known = await unlessDenied(readUserAccounts(context.db, names));
    if (!known) return refusedPlan('This needs a privilege that you lack: SELECT on mysql.*.');
    const accounts = [...known.values()].flatMap(({ old }) => old);
    return planPluginSwitch(users, context, known, await readClients(context, accounts));
  }),
};
