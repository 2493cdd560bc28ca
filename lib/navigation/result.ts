import type { FailureKind } from '@/db/failure';

export interface FailureReport {
  kind: FailureKind;
  message: string;
  /** MySQL refused to read one of the grant tables. */
  needsGrantTables?: boolean;
}

/** An action returns its failure as a value, because Next hides the message of a thrown error. */
export type Result<Value> = { ok: true; value: Value } | ({ ok: false } & FailureReport);

/** Marks a read that the page repeats by itself, which must not keep an idle sign-in alive. */
export const BACKGROUND_HEADER = 'x-portcullis-background';

/** This text is the whole answer to a visitor's large request. React hands it to the page as an error's message. */
export const SIGN_IN_FIRST = 'Sign in first.';
export const TOO_LARGE_FOR_MEMORY =
  'This is too large for the memory that the console has. Split the file, or raise --max-old-space-size in NODE_OPTIONS.';
