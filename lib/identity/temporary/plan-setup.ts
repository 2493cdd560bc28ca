import { RUNNER_ROUTINE, TEMPORARY_SCHEMA, TEMPORARY_VERSION } from '@/db/temporary/names';
import { SWEEPER, accountLabel } from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds, holdsOnDatabase, type Operator } from '@/lib/base/mysql/server/operator';
import { account, identifier, literal, secret, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { makePlan, noticeIf, type Plan, type Step } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { abilityProblems } from '@/lib/identity/accounts/guards';
import { USUAL_PLUGIN } from '@/lib/identity/accounts/settings';
import { UNUSABLE_HASHES } from '@/lib/identity/accounts/unusable-hash';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import type { GrantedAccess, TemporaryAccess } from './access';
import type { Sweeper } from './inspect-sweeper';
import { accessToMove, earlierGiverSteps, upgradeSteps } from './plan-upgrade';
import { executeRunner, globally, lackedBySweeper, mayChangeSweeper, mayGiveSweeper, onDatabase } from './rights';
import {
  createEvent,
  CREATE_ROUTINE,
  createRunner,
  EVENT,
  ROUTINE,
  runnerIn,
  SWEEP_EVERY_SECONDS,
} from './sweeper-sql';
import { CREATE_TABLE } from './end-times-table';
import { databasesWithoutRunner, IF_TAKEN_OVER } from './health';
import type { SetupFacts } from './inspect';

const NAME = accountLabel(SWEEPER);
/** skip_name_resolve does not matter to an account that nobody signs in as, and a DROP may find nothing. */
const HARMLESS_WARNINGS = [1285, 1305];
const ANY_ROLE = { role: SWEEPER };

/** A part of the set-up has its steps, and what the operator lacks to run them. */
interface Part {
  steps: Step[];
  lacks: string[];
}

const NOTHING: Part = { steps: [], lacks: [] };

const lacksOn = (operator: Operator, database: string, ...privileges: string[]): string[] =>
  privileges.filter((each) => !holdsOnDatabase(operator, each, database)).map((each) => `${each} on ${database}.*`);

const lacksToChange = (operator: Operator, sweeper: Sweeper): string[] =>
  mayChangeSweeper(operator, sweeper) ? [] : ['SYSTEM_USER'];

function lacksToDefine(operator: Operator, sweeper: Sweeper): string[] {
  const mayDefine = holds(operator, 'SET_ANY_DEFINER', 'SET_USER_ID', 'SUPER');
  return [...(mayDefine ? [] : ['SET_ANY_DEFINER or SET_USER_ID']), ...lacksToChange(operator, sweeper)];
}

function schemaPart({ operator }: PlanContext, { databases, table }: Sweeper): Part {
  const createSchema = {
    sql: sql`CREATE DATABASE IF NOT EXISTS ${identifier(TEMPORARY_SCHEMA)}`,
    summary: 'Create the schema for temporary access.',
  };
  return {
    steps: databases.includes(TEMPORARY_SCHEMA) ? [] : [createSchema],
    lacks: table === 'missing' ? lacksOn(operator, TEMPORARY_SCHEMA, 'CREATE') : [],
  };
}

function accountPart({ server, operator }: PlanContext, sweeper: Sweeper): Part {
  if (sweeper.account !== 'missing' && sweeper.account !== 'wrong') return NOTHING;
  const plugin = UNUSABLE_HASHES[server.requiredPlugin ?? ''] ? (server.requiredPlugin ?? '') : USUAL_PLUGIN;
  const sealed = sql`${account(SWEEPER)} IDENTIFIED WITH ${literal(plugin)} AS ${secret(literal(UNUSABLE_HASHES[plugin] ?? ''))}\n  PASSWORD EXPIRE NEVER ACCOUNT LOCK`;
  const credential = { plugin, password: 'lost' } as const;
  const settings = { locked: true, passwordExpired: false, passwordLifetime: 'NEVER' } as const;
  const create: Step = {
    sql: sql`CREATE USER ${sealed}`,
    summary: `Create ${NAME}, locked and with a hash that no password gives.`,
    effects: [{ kind: 'create', account: SWEEPER, credential, settings }],
  };
  const seal: Step = {
    sql: sql`ALTER USER ${sealed}`,
    summary: `Lock ${NAME}, and give it a hash that no password gives.`,
    effects: [
      { kind: 'credential', account: SWEEPER, credential, earlier: 'replaced' },
      { kind: 'settings', account: SWEEPER, settings },
    ],
  };
  return { steps: [sweeper.account === 'missing' ? create : seal], lacks: lacksToChange(operator, sweeper) };
}

function givingSteps(held: readonly Grant[], added: readonly Grant[]): Step[] {
  return grantSteps(SWEEPER, held, [...held, ...added]).map((step) => ({
    ...step,
    summary: step.summary.replace(/\.$/, ` to ${NAME}.`),
  }));
}

/** What any role or account needs is given too if it can be, so that operators with fewer rights need no set-up. */
function grantsPart({ operator }: PlanContext, sweeper: Sweeper, accesses: readonly GrantedAccess[]): Part {
  if (sweeper.account === 'unseen') return NOTHING;
  const mayGive = (grant: Grant): boolean => mayGiveSweeper(operator, sweeper, grant);
  const needed = lackedBySweeper(sweeper, accesses);
  // SYSTEM_USER keeps those with CREATE USER from taking the account over, and from replacing what it defines.
  const useful = [globally('SYSTEM_USER'), ...lackedBySweeper(sweeper, [ANY_ROLE])].filter(mayGive);
  const refused = needed.filter((grant) => !mayGive(grant)).map(grantLabel);
  return {
    steps: givingSteps(sweeper.grants, uniqueBy([...needed, ...useful].filter(isNew(sweeper)), grantKey)),
    lacks: refused.length > 0 ? [`the right to give ${NAME} ${listed(refused, 5)}`] : [],
  };
}

/** A privilege that is held with its grant option must not be planned again without it. */
function isNew({ grants }: Sweeper): (grant: Grant) => boolean {
  const held = new Set(grants.map(grantKey));
  return (grant) => !!grant.grantable || !held.has(grantKey(grant));
}

/** A repair drops even what is missing here, because a replica may have it and would stop at the CREATE. */
function replacing(sweeper: Sweeper, isThere: boolean, what: Sql, create: Step): Step[] {
  const drop = { sql: sql`DROP ${what}`, summary: 'Drop what is left of the earlier one, here or on a replica.' };
  return isThere || sweeper.account !== 'missing' ? [drop, create] : [create];
}

function routinePart({ operator }: PlanContext, sweeper: Sweeper): Part {
  if (sweeper.routine === 'good' || sweeper.routine === 'unseen') return NOTHING;
  const create = { sql: CREATE_ROUTINE, summary: 'Create the routine that ends whatever is due.' };
  const part = {
    steps: replacing(sweeper, sweeper.routine !== 'missing', sql`PROCEDURE IF EXISTS ${ROUTINE}`, create),
    lacks: [
      ...lacksOn(operator, TEMPORARY_SCHEMA, 'CREATE ROUTINE', 'ALTER ROUTINE'),
      ...lacksToDefine(operator, sweeper),
    ],
  };
  // An outdated routine still works, so it need not stop an operator who cannot replace it.
  return sweeper.routine === 'outdated' && part.lacks.length > 0 ? NOTHING : part;
}

/** Without this routine the access still ends, but the end is logged under the sweeper's own schema. */
function runnerPart({ operator }: PlanContext, sweeper: Sweeper, database: string): Part {
  const grant = executeRunner(database);
  const isThere = sweeper.runners.includes(database);
  if (isThere && !isNew(sweeper)(grant)) return NOTHING;
  const isTaken = sweeper.falseRunners.includes(database);
  const create = {
    sql: createRunner(database),
    summary: `Create the routine that logs an end under ${database}, as its grant is, so that both reach the same replicas.`,
  };
  return {
    steps: [
      ...(isThere ? [] : replacing(sweeper, isTaken, sql`PROCEDURE IF EXISTS ${runnerIn(database)}`, create)),
      ...givingSteps([], [grant]),
    ],
    lacks: [
      ...lacksOn(operator, database, 'CREATE ROUTINE', 'ALTER ROUTINE'),
      ...lacksToDefine(operator, sweeper),
      ...(mayGiveSweeper(operator, sweeper, grant) ? [] : [`the right to grant ${grantLabel(grant)}`]),
    ],
  };
}

function eventPart({ server, operator }: PlanContext, sweeper: Sweeper): Part {
  if (sweeper.event === 'good' || sweeper.event === 'unseen') return NOTHING;
  const create = {
    sql: createEvent(server.id),
    summary: `Create the sweeper, an event that runs every ${SWEEP_EVERY_SECONDS} seconds.`,
  };
  return {
    steps: replacing(sweeper, sweeper.event !== 'missing', sql`EVENT IF EXISTS ${EVENT}`, create),
    lacks: lacksToDefine(operator, sweeper),
  };
}

/**
 * The table comes late, because what is done only while it is missing must not be lost if the set-up is interrupted.
 * Old events end their access by themselves, so an operator who cannot move it over may leave that to another.
 */
function tablePart(context: PlanContext, sweeper: Sweeper, moved: readonly TemporaryAccess[]): Part {
  if (sweeper.table === 'missing') {
    const create = { sql: CREATE_TABLE, summary: 'Create the table of end times.' };
    return { steps: [...earlierGiverSteps(sweeper), create, ...upgradeSteps(context, sweeper, moved)], lacks: [] };
  }
  const mayMove = grantsPart(context, sweeper, moved).lacks.length === 0 && mayChangeSweeper(context.operator, sweeper);
  return mayMove ? { steps: upgradeSteps(context, sweeper, moved), lacks: [] } : NOTHING;
}

/** MySQL grants nothing on an object that is gone, so the right to revoke that comes from its database. */
function onWhatExists(access: GrantedAccess, goneScopes: Set<string>): GrantedAccess {
  const grants = access.grants?.map(({ scope, privilege }) =>
    'database' in scope && goneScopes.has(scopeKey(scope))
      ? onDatabase(scope.database, privilege)
      : { scope, privilege },
  );
  return { ...access, grants };
}

/** Two sweepers would change the same rows, and that stops replication. So a replica gets one only on request. */
function whyNotHere(sweeper: Sweeper, { server }: PlanContext, isRequested: boolean): string | undefined {
  if ((sweeper.version ?? 0) > TEMPORARY_VERSION)
    return `Temporary access here is version ${sweeper.version}, newer than this Portcullis knows. Upgrade Portcullis.`;
  if (!sweeper.followsSource) return undefined;
  const refusal = 'This server is a replica, and temporary access is ended on its source. Do this there.';
  if (server.readOnly !== 'no') return refusal;
  return isRequested ? undefined : `${refusal} ${IF_TAKEN_OVER}`;
}

function whyNotAllowed(parts: Part[], grants: Part): string | undefined {
  const lacks = [...new Set(parts.flatMap((part) => part.lacks))];
  if (lacks.length === 0) return undefined;
  if (parts.some((part) => part !== grants && part.lacks.length > 0))
    return `The set-up that ends temporary access is not complete on this server, and to complete it you lack ${listed(lacks, 8)}. Have an administrator run \`portcullis temporary install\`.`;
  const statements = grants.steps.map((step) => `${step.sql.display};`).join(' ');
  return `The sweeper cannot end this yet, and you lack ${listed(lacks)}. Have an administrator run: ${statements}`;
}

export function lacksToGive({ operator }: PlanContext): string[] {
  return lacksOn(operator, TEMPORARY_SCHEMA, 'SELECT', 'INSERT', 'EVENT');
}

/** Plans whatever the server lacks to end `accesses`, and the temporary access that it has already. */
export function planSetup(
  context: PlanContext,
  { sweeper, temporary, goneScopes }: SetupFacts,
  accesses: readonly GrantedAccess[],
  { isRequested = false } = {},
): Plan {
  const title = `${sweeper.table === 'missing' ? 'Set up' : 'Repair'} the ending of temporary access`;
  const refusal = whyNotHere(sweeper, context, isRequested);
  if (refusal) return makePlan({ title, problems: [{ message: refusal }] });
  const { accountsDatabase } = context.server;
  const moved = accessToMove(sweeper, temporary);
  const table = tablePart(context, sweeper, moved);
  const toEnd = [...accesses, ...(table === NOTHING ? [] : moved)].map((access) => onWhatExists(access, goneScopes));
  const databases = [...new Set([accountsDatabase, ...databasesWithoutRunner(sweeper)])];
  const runners = databases.map((database) => runnerPart(context, sweeper, database));
  const grants = grantsPart(context, sweeper, toEnd);
  const parts = [
    schemaPart(context, sweeper),
    accountPart(context, sweeper),
    grants,
    routinePart(context, sweeper),
    ...runners.filter(({ lacks }) => lacks.length === 0),
    table,
    eventPart(context, sweeper),
  ];
  const message = whyNotAllowed(parts, grants);
  return makePlan({
    title,
    isOwnScript: isRequested,
    steps: parts.flatMap(({ steps }) => steps).map((step) => ({ expectedWarnings: HARMLESS_WARNINGS, ...step })),
    problems: [...abilityProblems(context, 'alterAccounts'), ...(message ? [{ message }] : [])],
    notices: [
      ...noticeIf(
        sweeper.followsSource,
        'sweeper-on-replica',
        'This server is a replica. Go on only if it has taken over from its source, or if each of the two replicates from the other. Otherwise both would end the same access, and that stops replication.',
      ),
      ...noticeIf(
        sweeper.account === 'missing',
        'sweeper-set-up',
        `This sets the server up for temporary access, once. An event then ends it as ${NAME}, a locked account that nobody can sign in as. That account is as powerful as an administrator: it can change or drop any account, read the grant tables, revoke roles and end connections. It also gets each privilege that is given for a time, with the grant option, because MySQL lets nobody else revoke one.`,
      ),
      ...noticeIf(
        !!runners[0]?.lacks.length,
        'end-may-not-replicate',
        `You cannot create the routine ${accountsDatabase}.${RUNNER_ROUTINE}, so the end is logged under ${TEMPORARY_SCHEMA}, and the grant under ${accountsDatabase}. On a replica whose filters let only ${accountsDatabase} through, the access would never end. Its replicate-do-db must name ${TEMPORARY_SCHEMA} from before the set-up on.`,
      ),
    ],
  });
}
