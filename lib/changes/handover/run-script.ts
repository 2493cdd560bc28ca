import { setTimeout as sleep } from 'node:timers/promises';
import { LOCK_WAIT_SECONDS, SQL_MODE } from '@/db/connect';
import type { Database } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { identifier, integer, literal, nothing, secret, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { explainError } from '@/lib/base/plan/explain-error';
import { makeNotice, type Notice, type StepResult } from '@/lib/base/plan/plan';
import { isSameDefinition, readDefinition, toBytes, type Definition } from './definition';
import { settingsOf, SHORT_WAIT, WAIT_SECONDS, type Bracket, type Command, type Script } from './script';
import { isRoutine, storedLabel } from './stored-object';

const OUR_SETTINGS = sql`SET sql_mode = ${literal(SQL_MODE)}, character_set_client = utf8mb4, collation_connection = utf8mb4_0900_ai_ci`;
const OUR_WAIT = sql`SET lock_wait_timeout = ${integer(LOCK_WAIT_SECONDS)}`;
const LOCK_ERRORS = [1205, 1213];
const MOST_TRIES = 15;
const PAUSE_MS = 200;

type Send = () => Promise<unknown>;

function explain(error: unknown): string {
  const failure = toFailure(error);
  if (failure.errno === 1205)
    return `Another session held a lock for ${WAIT_SECONDS} seconds, so this gave up and let the application go on. Try again when it has finished.`;
  // An error may quote the body.
  return explainError(failure, secret(nothing));
}

/** What puts something back is tried again after a lock wait. The pause lets the statements that queued behind it run. */
async function insist(send: Send): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      await send();
      return;
    } catch (error) {
      if (tries === MOST_TRIES || !LOCK_ERRORS.includes(toFailure(error).errno ?? 0)) throw error;
      await sleep(PAUSE_MS);
    }
  }
}

class ScriptRun {
  readonly notices: Notice[] = [];

  constructor(
    private readonly db: Database,
    private readonly script: Script,
    private readonly accountsDatabase: string,
  ) {}

  /** Replication filters judge a statement by the default database, and the runner relies on the one that it chose. */
  async run(): Promise<void> {
    const [earlier] = await selectValues<string | null>(this.db, sql`SELECT DATABASE()`);
    try {
      await this.send(SHORT_WAIT);
      await this.use(this.script.object.database);
      await this.within(this.script.brackets);
    } finally {
      await this.putBack(OUR_WAIT);
      await this.use(earlier ?? this.accountsDatabase).catch(() => {});
    }
  }

  private send({ text }: Sql): Promise<unknown> {
    return this.db.query(text);
  }

  private use(database: string): Promise<unknown> {
    return this.send(sql`USE ${identifier(database)}`);
  }

  /** Our quoting depends on the connection's settings, so a connection that cannot get them back is given up. */
  private async putBack(settings: Sql): Promise<void> {
    await this.send(settings).catch((error: unknown) => {
      this.db.close();
      throw error;
    });
  }

  private alarm(text: string, statements: Sql[] = []): void {
    const items = statements.map(({ display }) => `${display};`);
    this.notices.push(makeNotice('handover-incomplete', text, items.length > 0 ? { items } : {}));
  }

  private async cleanUp(statement: Sql): Promise<void> {
    const { object } = this.script;
    await insist(() => this.send(statement)).catch((error: unknown) => {
      this.alarm(`The handover of the ${storedLabel(object)} could not clean up. Run this in ${object.database}:`, [
        statement,
      ]);
      throw error;
    });
  }

  private async within([bracket, ...inner]: Bracket[]): Promise<void> {
    if (!bracket) return this.redefine();
    await this.send(bracket.open);
    try {
      await this.within(inner);
    } finally {
      await this.cleanUp(bracket.close);
    }
  }

  /** The object's settings hold for its one statement alone. */
  private async prepare(command: Command, definition: Definition): Promise<Send> {
    if (!Array.isArray(command)) return () => this.send(command);
    const { object } = this.script;
    const bytes = await toBytes(this.db, object, command, definition);
    return async () => {
      try {
        await this.send(settingsOf(object));
        await this.db.queryBytes(bytes);
      } finally {
        await this.putBack(OUR_SETTINGS);
      }
    };
  }

  private async redefine(): Promise<void> {
    const { object, spare, define } = this.script;
    const original = await readDefinition(this.db, object);
    const prepareAll = (commands: Command[]): Promise<Send[]> =>
      Promise.all(commands.map((command) => this.prepare(command, original)));
    const defining = await prepareAll(define);
    if (spare) await this.replace(spare, await prepareAll(spare.create), defining, original);
    else for (const send of defining) await send();
    if (!isSameDefinition(original, await readDefinition(this.db, object)))
      this.notices.push(
        makeNotice(
          'read-back-differs',
          `MySQL now shows the ${storedLabel(object)} differently, in more than its definer. Check it with SHOW CREATE.`,
        ),
      );
  }

  private async replace(
    spare: NonNullable<Script['spare']>,
    [createSpare, ...finishSpare]: Send[],
    defining: Send[],
    original: Definition,
  ): Promise<void> {
    const { object, grants } = this.script;
    const copy = `${object.database}.${spare.name}`;
    const unwrap = object.kind === 'trigger' ? ', without the IF FALSE THEN and END IF around its body' : '';
    await createSpare?.();
    let mayBeDropped = false;
    try {
      for (const send of finishSpare) await send();
      if (isRoutine(object) && !isSameDefinition(original, await readDefinition(this.db, object, spare.name)))
        throw new Failure('server', 'MySQL did not make an exact copy of it, so it was left as it is.');
      await this.send(spare.dropOriginal).catch((error: unknown) => {
        mayBeDropped = toFailure(error).kind === 'unreachable';
        throw error;
      });
      mayBeDropped = true;
      for (const send of defining) await insist(send);
    } catch (error) {
      if (!mayBeDropped) await this.cleanUp(spare.drop);
      else
        this.alarm(
          `The ${storedLabel(object)} may be missing. Its text is kept as ${copy}. Create it again from SHOW CREATE of that${unwrap}, and drop the copy${grants.length > 0 ? '. Then restore its grants:' : '.'}`,
          grants,
        );
      throw error;
    }
    try {
      await this.grant();
    } finally {
      await this.cleanUp(spare.drop);
    }
  }

  /** One grant that fails must not cost the other accounts theirs. */
  private async grant(): Promise<void> {
    const { object, grants } = this.script;
    if (grants.length === 0) return;
    await this.use(this.accountsDatabase).catch(() => {});
    const failed: { statement: Sql; error: unknown }[] = [];
    for (const statement of grants)
      await insist(() => this.send(statement)).catch((error: unknown) => failed.push({ statement, error }));
    if (failed.length > 0)
      this.alarm(
        `The ${storedLabel(object)} has its new definer, but its grants are not as they were. Run these:`,
        failed.map(({ statement }) => statement),
      );
    await this.use(object.database);
    if (failed[0]) throw failed[0].error;
  }
}

export async function runScript(db: Database, script: Script, accountsDatabase: string): Promise<StepResult> {
  const run = new ScriptRun(db, script, accountsDatabase);
  try {
    await run.run();
    return { notices: run.notices };
  } catch (error) {
    return { error: explain(error), isUnknown: toFailure(error).kind === 'unreachable', notices: run.notices };
  }
}
