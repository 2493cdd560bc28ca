export const BULK_CHANGES = {};
