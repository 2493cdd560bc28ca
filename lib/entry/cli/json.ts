import { Failure, type FailureKind } from '@/db/failure';

/** Scripts rely on these codes, so none is renamed or reused. docs/json.md explains each. */
export type ErrorCode =
  | FailureKind
  | 'usage'
  | 'plan-refused'
  | 'needs-yes'
  | 'declined'
  | 'server-changed'
  | 'interrupted'
  | 'statement-failed'
  | 'not-in-effect'
  | 'left-out'
  | 'servers-unknown'
  | 'servers-not-done';

/** A command throws this where a script needs to know more than the kind of failure. */
export class CodedFailure extends Failure {
  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super('invalid', message);
  }
}

export function errorJson(failure: Failure): { code: ErrorCode; message: string } {
  return { code: failure instanceof CodedFailure ? failure.code : failure.kind, message: failure.message };
}

// The document is written once, as the command ends, so that it also holds whatever was known before a failure.
let document: Record<string, unknown> | undefined;
let isWritten = false;
let withheld: string[] = [];

/** From now on `print` writes nothing, and standard output is left to the document. */
export function startJson(): void {
  document ??= {};
}

export function isJson(): boolean {
  return document !== undefined;
}

/** Sets fields of the document. Without --json it does nothing. */
export function addToJson(fields: object): void {
  if (document) Object.assign(document, fields);
}

export function hasJsonFields(): boolean {
  return Object.keys(document ?? {}).length > 0;
}

/** A command calls this once it has begun to write the document by itself. */
export function takeOverJson(): void {
  isWritten = true;
}

export function finishJson(failure?: Failure): void {
  if (isWritten || !document || (!failure && !hasJsonFields())) return;
  process.stdout.write(`${JSON.stringify({ ...document, error: failure && errorJson(failure) }, null, 2)}\n`);
}

export function withholdText(line: string): void {
  if (process.stdin.isTTY) withheld.push(line);
}

/** Nobody is asked to agree to a plan that they could not read, so its text goes to stderr before a question. */
export function showWithheldText(): void {
  for (const line of withheld) process.stderr.write(`${line}\n`);
  withheld = [];
}
