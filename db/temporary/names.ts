export const TEMPORARY_SCHEMA = 'portcullis_temporary';
/** Version 1 had an event for each grant, and no table. */
export const TEMPORARY_VERSION = 2;
export const END_TIMES_TABLE = 'end_times';
export const SWEEP_ROUTINE = 'end_due_access';
export const SWEEPER_EVENT = 'sweeper';
/** This routine is in the database that account statements are logged under, which is usually `mysql`. */
export const RUNNER_ROUTINE = 'portcullis_run';
