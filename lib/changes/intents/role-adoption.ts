export const roleAdoptionChanges = {};
