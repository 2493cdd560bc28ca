/** This kind of finding is about one grant of temporary access, and an acceptance is about an account. */
export const NEVER_ACCEPTED = 'not-ending';
