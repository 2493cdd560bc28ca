/** An acceptance covers an account, so accepting this finding would also hide its later temporary access. */
export const NEVER_ACCEPTED = 'not-ending';
