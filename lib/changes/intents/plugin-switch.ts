export const pluginSwitchChanges = {};
