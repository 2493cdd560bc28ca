import type { Database } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { dialectOf, serverSyntaxOf, SYNTAX_PROBE, type Dialect } from '@/lib/firewall/rules/dialect';
import { bytesToDigest, bytesToKeepRule, bytesToParseDigest } from '@/lib/firewall/rules/memory';
import { startsAsStatement } from '@/lib/firewall/rules/rule-form';
import { withLiterals } from '@/lib/firewall/rules/rule-sql';
import {
  digestFlaw,
  explainFlaw,
  PLACEHOLDER_VALUE,
  withoutPlaceholderValues,
} from '@/lib/firewall/rules/server-digest';
import { dialectAfter } from '@/lib/firewall/rules/session-dialect';
import { readStatements, SECOND_STATEMENT, Statement } from '@/lib/firewall/rules/statement';
import { typedOutline, typedSql } from '@/lib/firewall/rules/typed-text';
import { selectRow } from '@/lib/base/mysql/sql/query';
import { identifier, join, literal, ownScript, sql } from '@/lib/base/mysql/sql/sql';
import { significantTokens, tokenize, unquote } from '@/lib/base/mysql/sql/tokens';
import { chunksWithin, firstOf, groupBy, itemAt, sumOf } from '@/lib/base/util/lists';
import { memoryProblem } from '@/lib/base/util/memory';
import type { Firewall } from './backend';

const CANNOT_PARSE = [3676, 3677];
const BATCH_CHARACTERS = 50_000;
/** MySQL parses a statement whole, so the syntax of a very long one is not checked. */
const LONGEST_CHECKED = 200_000;

/** With a flaw, the statement matches no rule and cannot become one. A refusal means that the text is not one statement. */
export type Normalised =
  | {
      statement: Statement;
      flaw?: string;
      /** The gateway judges SQL's PREPARE together with this statement. */
      prepared?: Statement;
    }
  | { refusal: string };

const cannotParse = ({ message }: Failure): string =>
  `MySQL cannot parse it: ${message.replace(/^[^"]*"(.*syntax to use )?|"\.?$/gs, '')}.`;

/**
 * Other errors, such as an unknown variable, may be caused by an outline's stand-ins. MySQL wraps them all in one error
 * number, so only the text tells them apart. Our connections set lc_messages.
 */
const isSyntaxError = ({ message }: Failure): boolean => message.includes('error in your SQL syntax');

/** Returns each text's digest, or MySQL's error for it. The connection must have some default schema. */
async function askForDigests(db: Database, texts: string[], sqlMode: string): Promise<(string | Failure)[]> {
  const columns = texts.map(
    (text, index) => sql`STATEMENT_DIGEST_TEXT(${literal(text)}) AS ${identifier(`d${index}`)}`,
  );
  try {
    const row = await selectRow<Record<string, string>>(
      db,
      sql`SELECT /*+ SET_VAR(sql_mode = ${literal(sqlMode)}) */ ${join(columns)}`,
    );
    return Object.values(row);
  } catch (error) {
    const failure = toFailure(error);
    if (!CANNOT_PARSE.includes(failure.errno ?? 0)) throw failure;
    if (texts.length === 1) return [failure];
    const half = Math.ceil(texts.length / 2);
    return [
      ...(await askForDigests(db, texts.slice(0, half), sqlMode)),
      ...(await askForDigests(db, texts.slice(half), sqlMode)),
    ];
  }
}

export async function hasSyntaxError(db: Database, outline: string, sqlMode: string): Promise<boolean> {
  const answer = firstOf(await askForDigests(db, [outline], sqlMode));
  return typeof answer !== 'string' && isSyntaxError(answer);
}

async function askInBatches(
  db: Database,
  { backend }: Firewall,
  texts: string[],
  sqlMode: string,
): Promise<(string | Failure)[]> {
  const answers: (string | Failure)[] = [];
  for (const batch of chunksWithin(texts, BATCH_CHARACTERS, (text) => text.length + 250)) {
    // Any default schema will do but `mysql`, where the function refuses tables named like the data dictionary's. The
    // two statements are sent together, so that they use one connection.
    const [, digests] = await Promise.all([
      db.query(sql`USE ${identifier(backend.cache.firewall_groups[0])}`.text),
      askForDigests(db, batch, sqlMode),
    ]);
    answers.push(...digests);
  }
  return answers;
}

export async function syntaxErrorsIn(
  db: Database,
  firewall: Firewall,
  outlines: string[],
  sqlMode: string,
): Promise<boolean[]> {
  return (await askInBatches(db, firewall, outlines, sqlMode)).map(
    (answer) => typeof answer !== 'string' && isSyntaxError(answer),
  );
}

/** The default dialect is that of a UTF-8 client which keeps the server's sql_mode. */
export async function readDefaultDialect(db: Database): Promise<Dialect> {
  const row = await selectRow<{ syntax: string; sqlMode: string }>(
    db,
    sql`SELECT ${ownScript(SYNTAX_PROBE)} AS syntax, @@GLOBAL.sql_mode AS sqlMode`,
  );
  return dialectOf(serverSyntaxOf(row.syntax), row.sqlMode);
}

/** Enterprise Firewall goes by the server's own digests, even those that are cut short. */
async function normaliseOnServer(db: Database, firewall: Firewall, texts: readonly string[]): Promise<Normalised[]> {
  const withValues = (text: string): string =>
    tokenize(withLiterals(text))
      .map((token) => (token.text === '?' ? ` ${PLACEHOLDER_VALUE} ` : token.text))
      .join('');
  const answers = await askInBatches(db, firewall, texts.map(withValues), (await readDefaultDialect(db)).sqlMode);
  return answers.map((answer, index) => {
    if (typeof answer !== 'string') return { refusal: cannotParse(answer) };
    const digest = withoutPlaceholderValues(answer);
    if (digest === '') return { refusal: 'It is empty.' };
    const flaw = digestFlaw(itemAt(texts, index), digest, firewall.maxDigestLength);
    return {
      statement: new Statement(digest, undefined, !!flaw),
      flaw: flaw && explainFlaw(flaw, firewall.maxDigestLength),
    };
  });
}

function readOne(bytes: string, dialect: Dialect): Normalised {
  const [statement] = readStatements({ text: bytes, dialect, prepared: true, multiStatements: false });
  if (!statement) return { refusal: 'It is empty.' };
  if (statement.digest === SECOND_STATEMENT.digest) return { refusal: 'It holds more than one statement.' };
  if (statement.isUnreadable) return { statement, flaw: `${statement.digest.slice(3, -3)}.` };
  if (bytes.length > LONGEST_CHECKED && !startsAsStatement(statement.digest))
    return { refusal: 'MySQL cannot parse it.' };
  const literal = statement.digest.startsWith('PREPARE ') ? significantTokens(bytes).at(-1) : undefined;
  const prepared = literal?.kind === 'string' ? readOne(unquote(literal), dialect) : undefined;
  return {
    statement,
    prepared: prepared && 'statement' in prepared && !prepared.flaw ? prepared.statement : undefined,
  };
}

/** Reads the texts as the gateway would on one connection. MySQL only checks the syntax, and sees no value. */
async function normaliseAsGateway(db: Database, firewall: Firewall, texts: readonly string[]): Promise<Normalised[]> {
  const initial = await readDefaultDialect(db);
  let dialect = initial;
  const results = texts.map((text) => {
    const result = readOne(Buffer.from(text).toString('latin1'), dialect);
    dialect = dialectAfter(text, dialect, initial, true);
    return result;
  });
  const checked = results.flatMap((result, index) => {
    const source = 'statement' in result && result.statement.source;
    const outline = source && typedOutline(source.text, source.dialect, true, LONGEST_CHECKED);
    return outline ? [{ index, outline, sqlMode: source.dialect.sqlMode }] : [];
  });
  for (const [sqlMode, alike] of groupBy(checked, (each) => each.sqlMode)) {
    const answers = await askInBatches(
      db,
      firewall,
      alike.map(({ outline }) => outline),
      sqlMode,
    );
    for (const [place, answer] of answers.entries())
      if (typeof answer !== 'string' && isSyntaxError(answer))
        results[itemAt(alike, place).index] = { refusal: cannotParse(answer) };
  }
  return results;
}

/** Only the built-in firewall can match by a hash. */
function abbreviatedRule({ backend, maxDigestLength }: Firewall, text: string): Normalised {
  const statement = new Statement(text.trim().replace(/\s*\n\s*/g, ' '));
  return { statement, flaw: backend.kind === 'built-in' ? undefined : explainFlaw('truncated', maxDigestLength) };
}

function requireRoom(bytes: number): void {
  const tooLarge = memoryProblem(bytes);
  if (tooLarge) throw new Failure('invalid', tooLarge);
}

/** Turns each text into the statement that this firewall would see, without running it. A ? counts as a value. */
export async function normalise(db: Database, firewall: Firewall, texts: readonly string[]): Promise<Normalised[]> {
  // Every statement is kept, with its pattern, until the plan is made.
  const digestBytes = sumOf(texts, (text) => bytesToKeepRule(text) + bytesToDigest(text));
  requireRoom(digestBytes);
  const statements = texts.map(typedSql);
  const read = await (firewall.backend.kind === 'built-in' ? normaliseAsGateway : normaliseOnServer)(
    db,
    firewall,
    statements.map((statement) => statement ?? 'DO 1'),
  );
  const results = read.map((result, index) =>
    statements[index] === undefined ? abbreviatedRule(firewall, itemAt(texts, index)) : result,
  );
  requireRoom(
    digestBytes + sumOf(results, (result) => ('statement' in result ? bytesToParseDigest(result.statement) : 0)),
  );
  return results;
}
