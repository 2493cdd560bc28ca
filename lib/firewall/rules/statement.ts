import { fingerprintOf } from './abbreviation';
import { UnreadableError } from './characters';
import { dependsOnDialect, type Dialect } from './dialect';
import { digestAsServer, digestStatements, type ServerSpelling } from './digest';
import { shortestOfFamily } from './families';
import { KEPT_SIGN } from './digest-reader';
import { storedFingerprint } from './length';
import { parsePattern, type ParsedDigest } from './parse-pattern';
import type { Respelled } from './respelling';

const DEFINES_PROGRAM = /^(?:CREATE|ALTER)(?: DEFINER =.{1,600}?)? (?:PROCEDURE|FUNCTION|TRIGGER|EVENT) /s;
const OPENS_BODY = / (?:BEGIN|THEN|LOOP|REPEAT|WHILE) /;
const CLOSES_BODY = /^(?:END|UNTIL)\b/;

interface Source {
  text: string;
  dialect: Dialect;
  /** This describes the whole command that the statement came in. */
  respelled: Respelled;
}

/**
 * Nothing says which server a stored rule came from, so either spelling of a sort position counts. A sign is dropped
 * only where this server drops it, because on the others an exact rule for a = 1 has never allowed a = -1.
 */
function serverSpellings(digest: string, { dialect, respelled }: Source): ServerSpelling[] {
  const dropsSign = dialect.joinsComparedSigns && KEPT_SIGN.test(digest);
  if (!respelled.isChanged && !dropsSign) return [];
  const positions = digest.includes(' BY ') ? [true, false] : [false];
  return positions.flatMap((keepsColumnPositions) => {
    const isThisServer = positions.length === 1 || keepsColumnPositions === dialect.keepsColumnPositions;
    const signs = dropsSign && isThisServer ? [true, false] : [false];
    return signs.flatMap((joinsComparedSigns) =>
      (respelled.hasLateKeyword ? [false, true] : [false]).map((predatesKeywords) => ({
        keepsColumnPositions,
        joinsComparedSigns,
        predatesKeywords,
      })),
    );
  });
}

/** A statement's pattern and family are worked out on first use, because exact matching does not need them. */
export class Statement {
  private parsedOnce?: { parsed: ParsedDigest | undefined };
  private shortestOnce?: string;
  private earlierOnce?: Statement[];
  private releasedOnce?: string;

  constructor(
    readonly digest: string,
    /** The source holds values, and is never stored or sent. */
    readonly source?: Source,
    readonly isUnreadable = false,
  ) {}

  get parsed(): ParsedDigest | undefined {
    this.parsedOnce ??= { parsed: parsePattern(this.digest) };
    return this.parsedOnce.parsed;
  }

  /** A tolerant profile learns this digest from the statement. */
  get shortestOfFamily(): string {
    this.shortestOnce ??= this.parsed ? shortestOfFamily(this.digest, this.parsed) : this.digest;
    return this.shortestOnce;
  }

  /** These are the other digests by which a server, or an earlier release, would have stored this statement. */
  get earlierSpellings(): Statement[] {
    const { digest, source } = this;
    if (!source) return [];
    this.earlierOnce ??= [
      ...new Set(
        serverSpellings(digest, source).map((spelling) => digestAsServer(source.text, source.dialect, spelling)),
      ),
    ]
      .filter((earlier) => earlier !== digest)
      .map((earlier) => new Statement(earlier));
    return this.earlierOnce;
  }

  /** Release 0.2.0 learned this digest instead. An abbreviated rule has only its hash, so no pattern can stand in. */
  private get shortestAsReleased(): string {
    if (this.releasedOnce === undefined) {
      const parsed = parsePattern(this.digest, true);
      this.releasedOnce = parsed ? shortestOfFamily(this.digest, parsed) : this.digest;
    }
    return this.releasedOnce;
  }

  /** An abbreviated rule could name the statement by these hashes. An inbox entry may itself be abbreviated. */
  fingerprints(tolerant: boolean): string[] {
    const stored = storedFingerprint(this.digest);
    if (stored) return [stored];
    return [...new Set([this.digest, ...(tolerant ? [this.shortestOfFamily, this.shortestAsReleased] : [])])].map(
      fingerprintOf,
    );
  }
}

/** An unreadable statement matches no rule and is never learned. The inbox gets our own reason in place of a digest. */
export function unreadable(reason: string): Statement {
  return new Statement(`/* ${reason} */`, undefined, true);
}

export const SECOND_STATEMENT = unreadable('A second statement, where the client may send only one');

/** CALL does not count, because a stored program restores the session's dialect when it ends. */
export function mayChangeDialect({ digest, isUnreadable }: Statement): boolean {
  if (isUnreadable || digest.startsWith('EXECUTE')) return true;
  // A variable's name can also be spelled with an escape or an accent.
  return digest.startsWith('SET ') && /sql_mode|names|char|@@\?|\. \?|[^ -~]/i.test(digest);
}

/** The semicolons in the body of a stored program do not end its CREATE. It is taken to run to the last END. */
function withBodyJoined(statements: Statement[], command: Source): Statement[] {
  const first = statements.findIndex(({ digest }) => DEFINES_PROGRAM.test(digest) && OPENS_BODY.test(digest));
  const last = statements.findLastIndex(({ digest }) => CLOSES_BODY.test(digest));
  if (first < 0 || last <= first) return statements;
  const parts = statements.slice(first, last + 1);
  const text = parts.map(({ source }) => source?.text).join(';');
  const whole = new Statement(parts.map(({ digest }) => digest).join(' ; '), { ...command, text });
  return [...statements.slice(0, first), whole, ...statements.slice(last + 1)];
}

export interface QueryText {
  /** The text has one character for each byte. */
  text: string;
  dialect: Dialect;
  /** In a prepared statement, a ? is a value. */
  prepared: boolean;
  multiStatements: boolean;
}

/** Finds the statements that MySQL would find in a command. The gateway and the console both read SQL with this. */
export function readStatements({ text, dialect, prepared, multiStatements }: QueryText): Statement[] {
  let digested: ReturnType<typeof digestStatements>;
  try {
    digested = digestStatements(text, dialect, prepared);
  } catch (error) {
    if (error instanceof UnreadableError) return [unreadable(error.message)];
    throw error;
  }
  const { respelled } = digested;
  const parts = digested.statements.map((part) => new Statement(part.digest, { text: part.text, dialect, respelled }));
  if (parts.length <= 1) return parts;
  const statements = withBodyJoined(parts, { text, dialect, respelled });
  if (prepared || !multiStatements) return statements.length > 1 ? [SECOND_STATEMENT] : statements;
  // The server reads each statement only after running the one before, so the rest may be in another dialect.
  if (parts.slice(0, -1).some(mayChangeDialect) && dependsOnDialect(text))
    return [unreadable('Follows a change of sql_mode or character set in the same command; send it on its own')];
  return statements;
}
