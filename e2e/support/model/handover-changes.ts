export const HANDOVER_CHANGES = {};
