export const ROTATION_CHANGES = {};
