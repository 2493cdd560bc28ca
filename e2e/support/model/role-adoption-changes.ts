export const ADOPTION_CHANGES = {};
