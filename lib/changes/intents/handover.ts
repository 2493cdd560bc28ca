export const handoverChanges = {};
