import { mayChangeDialect, type Statement } from '@/lib/firewall/rules/statement';

const hidesStatement = ({ digest }: Statement): boolean =>
  digest.startsWith('PREPARE ') || digest.startsWith('EXECUTE ');

/** Only a procedure can run PREPARE. One created in a batch may have been cut from its neighbours in the wrong place. */
const mayPrepareUnseen = ({ digest, isUnreadable }: Statement): boolean =>
  isUnreadable ||
  digest.startsWith('CALL ') ||
  ((digest.startsWith('CREATE ') || digest.startsWith('ALTER ')) && digest.includes(' ; '));

/** A reading has a command's statements, and what running them may do to the session. Most are cached and reused. */
export interface Reading {
  statements: Statement[];
  hidesStatement: boolean;
  mayChangeDialect: boolean;
  mayPrepareUnseen: boolean;
}

export function readingOf(statements: Statement[]): Reading {
  return {
    statements,
    hidesStatement: statements.some(hidesStatement),
    mayChangeDialect: statements.some(mayChangeDialect),
    mayPrepareUnseen: statements.some(mayPrepareUnseen),
  };
}
