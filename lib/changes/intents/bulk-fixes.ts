export const bulkFixChanges = {};
