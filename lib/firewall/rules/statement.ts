import { fingerprintOf } from './abbreviation';
import { UnreadableError } from './characters';
import { dependsOnDialect, type Dialect } from './dialect';
import { digestStatements } from './digest';
import { shortestOfFamily } from './families';
import { storedFingerprint } from './length';
import { parsePattern, type ParsedDigest } from './parse-pattern';

const DEFINES_PROGRAM = /^(?:CREATE|ALTER)(?: DEFINER =.{1,600}?)? (?:PROCEDURE|FUNCTION|TRIGGER|EVENT) /s;
const OPENS_BODY = / (?:BEGIN|THEN|LOOP|REPEAT|WHILE) /;
const CLOSES_BODY = /^(?:END|UNTIL)\b/;

/** A statement as the firewall sees it. What only some matching needs is worked out when first asked for. */
export class Statement {
  private parsedOnce?: { parsed: ParsedDigest | undefined };
  private shortestOnce?: string;

  constructor(
    readonly digest: string,
    /** Its bytes, values included, for checking its syntax. They are never stored or sent. */
    readonly source?: { text: string; dialect: Dialect },
    readonly isUnreadable = false,
  ) {}

  get parsed(): ParsedDigest | undefined {
    this.parsedOnce ??= { parsed: parsePattern(this.digest) };
    return this.parsedOnce.parsed;
  }

  /** What a tolerant profile learns from it. */
  get shortestOfFamily(): string {
    this.shortestOnce ??= this.parsed ? shortestOfFamily(this.digest, this.parsed) : this.digest;
    return this.shortestOnce;
  }

  /** The hashes by which an abbreviated rule could name it. An inbox entry may be abbreviated itself. */
  fingerprints(tolerant: boolean): string[] {
    const stored = storedFingerprint(this.digest);
    if (stored) return [stored];
    return [...new Set([this.digest, ...(tolerant ? [this.shortestOfFamily] : [])])].map(fingerprintOf);
  }
}

/** It matches no rule and is never learned. In place of a digest, the inbox gets the reason, which is our own text. */
export function unreadable(reason: string): Statement {
  return new Statement(`/* ${reason} */`, undefined, true);
}

export const SECOND_STATEMENT = unreadable('A second statement, where the client may send only one');

/** Whether running this could change the session's dialect. Stored programs put theirs back. */
export function mayChangeDialect({ digest, isUnreadable }: Statement): boolean {
  if (isUnreadable || digest.startsWith('EXECUTE')) return true;
  // A variable's name can also be spelled with an escape or an accent.
  return digest.startsWith('SET ') && /sql_mode|names|char|@@\?|\. \?|[^ -~]/i.test(digest);
}

/** The semicolons in the body of a stored program do not end its CREATE. It is taken to run to the last END. */
function withBodyJoined(statements: Statement[], dialect: Dialect): Statement[] {
  const first = statements.findIndex(({ digest }) => DEFINES_PROGRAM.test(digest) && OPENS_BODY.test(digest));
  const last = statements.findLastIndex(({ digest }) => CLOSES_BODY.test(digest));
  if (first < 0 || last <= first) return statements;
  const parts = statements.slice(first, last + 1);
  const text = parts.map(({ source }) => source?.text).join(';');
  const whole = new Statement(parts.map(({ digest }) => digest).join(' ; '), { text, dialect });
  return [...statements.slice(0, first), whole, ...statements.slice(last + 1)];
}

export interface QueryText {
  /** One character for each byte. */
  text: string;
  dialect: Dialect;
  /** A ? is a value. */
  prepared: boolean;
  multiStatements: boolean;
}

/** The statements that MySQL would find in a command. The gateway and the console both read SQL with this. */
export function readStatements({ text, dialect, prepared, multiStatements }: QueryText): Statement[] {
  let parts: Statement[];
  try {
    parts = digestStatements(text, dialect, prepared).map(
      (part) => new Statement(part.digest, { text: part.text, dialect }),
    );
  } catch (error) {
    if (error instanceof UnreadableError) return [unreadable(error.message)];
    throw error;
  }
  if (parts.length <= 1) return parts;
  const statements = withBodyJoined(parts, dialect);
  if (prepared || !multiStatements) return statements.length > 1 ? [SECOND_STATEMENT] : statements;
  // The server reads each statement only after running the one before, so the rest may be in another dialect.
  if (parts.slice(0, -1).some(mayChangeDialect) && dependsOnDialect(text))
    return [unreadable('Follows a change of sql_mode or character set in the same command; send it on its own')];
  return statements;
}
