export const PLUGIN_CHANGES = {};
