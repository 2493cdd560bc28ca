export const rotationChanges = {};
