const UNDOES_WORK =
  /^(?:ROLLBACK(?: WORK)?(?:(?: AND(?: NO)? CHAIN)?(?:(?: NO)? RELEASE)?| TO(?: SAVEPOINT)? (?:`[^`]*`|\w+))|(?:RELEASE )?SAVEPOINT (?:`[^`]*`|\w+))$/;

/** Blocking ROLLBACK or a savepoint statement would leave half a transaction to be committed. */
export function isRollback(digest: string): boolean {
  return UNDOES_WORK.test(digest);
}
