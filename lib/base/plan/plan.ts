import type { Credentials } from '@/db/address';
import type { Database } from '@/db/database';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Sql } from '@/lib/base/mysql/sql/sql';
import { uniqueBy, without } from '@/lib/base/util/lists';
import type { Effect } from './effect';
import { NOTICE_LEVELS, type NoticeCode } from './notice-codes';

/** A problem stops the plan. With a path, it belongs to that field of the intent. */
export interface Problem {
  path?: string;
  message: string;
}

export interface Notice {
  code: NoticeCode;
  /** A plan with a `danger` notice runs only after the operator acknowledges it. */
  level: 'info' | 'warning' | 'danger';
  text: string;
  items?: string[];
  /** The notice changes by itself, as open connections do, so the fingerprint leaves it out unless it is a danger. */
  volatile?: boolean;
  /** The server differs from the request in a way that no step will correct. */
  drift?: boolean;
  /** Narrowing can go on if the account also keeps what it has on these. */
  keep?: string[];
}

export interface Step {
  sql: Sql;
  summary: string;
  /** Every account statement has its effects. A plan with a step that has none never claims to change no access. */
  effects?: Effect[];
  /** The statement sets these passwords, which we generated. The outcome has them if it ran, or may have. */
  generated?: Outcome['passwords'];
  /** The text says why undo cannot take this step back in full. */
  irreversible?: string;
  /** The step's effect cannot be read back, as with a new password, so planning again gives the step again. */
  repeats?: boolean;
  /** The step is for something that comes and goes, such as a connection, so the fingerprint leaves it out. */
  volatile?: boolean;
  /** MySQL may give warnings with these numbers although all is well, so they are not shown. */
  expectedWarnings?: number[];
  /** The step runs only once every gateway has loaded what the earlier steps changed. */
  afterGateways?: boolean;
  /** A failure in a group skips only the rest of that group, and the later steps that name it in `needs`. */
  group?: { name: string; needs?: string[] };
  onFailure?: OnFailure;
  /** The step belongs to a trial that cleans up after itself, so it does not count as a change. */
  isRehearsal?: boolean;
  /** This runs in place of `sql`, which then only shows what it does. It changes no more than that, and never throws. */
  perform?(means: StepMeans): Promise<StepResult>;
  /** The step depends on which connections are open when its turn comes, so it looks again then. It breaks none. */
  settle?(): Promise<Settled>;
}

export interface Settled {
  /** This does no more than the statement that was shown. Without it, the step is skipped, which is no failure. */
  sql?: Sql;
  /** A step without a statement waits for a later plan, unless it has turned out to be needless. */
  isNeedless?: boolean;
  notices?: Notice[];
}

export interface StepMeans {
  /** This is the plan's own connection, which must be left as it was found. */
  db: Database;
  /** Opens another connection to the same server, in the same way. */
  signInAs(credentials: Credentials): Promise<Database>;
  signal?: AbortSignal;
}

export interface StepResult {
  error?: string;
  /** The connection was lost, so the step may have taken effect in spite of its error. */
  isUnknown?: boolean;
  notices: Notice[];
}

/** By default, a step that fails reports MySQL's error, and the steps after it are skipped. */
export interface OnFailure {
  /** The later steps still run, except those that need this step's group. */
  proceed?: boolean;
  /** These problems explain MySQL's error numbers in terms of the form. */
  problems?: Record<number, Problem[]>;
  /** A step with an alarm restores what its group changed, so it runs even after a failure, like a `finally`. */
  alarm?: Notice;
}

/** A view, routine, trigger or event goes from one definer to another. */
export interface Handover {
  kind: string;
  database: string;
  name: string;
  from: AccountName;
  to: AccountName;
}

export interface Subjects {
  handovers?: Handover[];
  accounts?: AccountName[];
  /** These accounts do not change, but the change belongs in their history too. */
  related?: AccountName[];
  /** With `rules`, the change is about those rules alone. */
  profiles?: (ProfileRef & { rules?: string[] })[];
  firewall?: boolean;
  /** `connections` has the labels of those that stay open under the old name. */
  renamed?: { from: AccountName; to: AccountName; connections?: string[] };
  /** The plan replaces the passwords of these accounts, and undo should bring the earlier ones back. */
  passwords?: AccountName[];
  /** These roles replace direct grants, some of which a later change may revoke. */
  adopted?: AccountName[];
  /** These are the ids of the changes that the plan takes back. */
  undoes?: string | string[];
  /** These are the ids of the outside changes that the plan marks as expected. */
  expects?: string[];
}

export interface Comparison {
  subject: string;
  before: string[];
  after: string[];
}

export interface SideBySide {
  headings: [before: string, after: string];
  rows: Comparison[];
}

/** Returns the lines that only one side has. */
export function compare(subject: string, before: string[], after: string[]): Comparison {
  return { subject, before: without(before, after), after: without(after, before) };
}

/** An application connects with these settings, and the password, to the account that a plan creates. */
export interface ConnectionDetails {
  /** This is a name, an address, or the path of a Unix socket. */
  host: string;
  port: string;
  sslMode: 'VERIFY_IDENTITY' | 'REQUIRED' | 'DISABLED';
  user: string;
  database: string;
  note: string;
}

/** A preview offers a choice as a checkbox, which sets the intent's field of that name. */
export interface Choice {
  name: 'endConnections' | 'keepPasswords' | 'skipRehearsal' | 'grantMissing';
  label: string;
  hint: string;
  /** This says why the operator cannot choose it, if they cannot. */
  unavailable?: string;
}

/** A plan with a remark has no steps. Its history entry is all that it does. */
export interface Remark {
  reason?: string;
  /** Only those who may see the entries that it is about may see it. */
  showsAccounts: boolean;
  showsFirewall: boolean;
}

export interface Plan {
  /** The intent gave this reason. History keeps it, unless the operator adds another. */
  reason?: string;
  remark?: Remark;
  choices?: Choice[];
  connectionDetails?: ConnectionDetails;
  /** This statement runs before the steps. It changes only their connection, and a notice names it. */
  sessionSetting?: Sql;
  comparison?: SideBySide;
  /** The steps are this release's own long script, so the log has only those that failed or gave a warning. */
  isOwnScript?: boolean;
  title: string;
  steps: Step[];
  notices: Notice[];
  problems: Problem[];
  subjects: Subjects;
}

export function makePlan(parts: Partial<Plan> & { title: string }): Plan {
  return { steps: [], notices: [], problems: [], subjects: {}, ...parts };
}

export function refusedPlan(...messages: string[]): Plan {
  return makePlan({ title: '', problems: messages.map((message) => ({ message })) });
}

export function withNotices(plan: Plan, notices: Notice[]): Plan {
  return { ...plan, notices: [...plan.notices, ...notices] };
}

export function withSteps(plan: Plan, steps: Step[]): Plan {
  return { ...plan, steps: [...plan.steps, ...steps] };
}

export function withProblems(plan: Plan, problems: Problem[]): Plan {
  return { ...plan, problems: [...plan.problems, ...problems] };
}

export function canRun({ steps, remark, problems }: Pick<Plan | Preview, 'steps' | 'remark' | 'problems'>): boolean {
  return (steps.length > 0 || !!remark) && problems.length === 0;
}

export function isDangerous({ notices }: Pick<Plan, 'notices'>): boolean {
  return notices.some(({ level }) => level === 'danger');
}

/** Joins the plans' steps in order. The result has the first plan's title, and the subjects of them all. */
export function combinePlans(first: Plan, ...rest: Plan[]): Plan {
  const plans = [first, ...rest];
  return {
    ...first,
    steps: plans.flatMap(({ steps }) => steps),
    notices: uniqueBy(
      plans.flatMap(({ notices }) => notices),
      ({ text }) => text,
    ),
    problems: plans.flatMap(({ problems }) => problems),
    subjects: {
      accounts: plans.flatMap(({ subjects }) => subjects.accounts ?? []),
      profiles: plans.flatMap(({ subjects }) => subjects.profiles ?? []),
      passwords: plans.flatMap(({ subjects }) => subjects.passwords ?? []),
    },
  };
}

type NoticeDetails = Pick<Notice, 'items' | 'volatile' | 'drift' | 'keep'>;

export function makeNotice(code: NoticeCode, text: string, details: NoticeDetails = {}): Notice {
  return { code, level: NOTICE_LEVELS[code], text, ...details };
}

/** Gives a notice when the condition holds. Without `text`, the condition is the message. */
export function noticeIf(condition: boolean | string | undefined, code: NoticeCode, text?: string): Notice[] {
  return condition ? [makeNotice(code, text ?? String(condition))] : [];
}

/** Gives a notice that lists these items, if there are any. */
export function listNotice(code: NoticeCode, text: string, items: string[], details: NoticeDetails = {}): Notice[] {
  return items.length > 0 ? [makeNotice(code, text, { items, ...details })] : [];
}

/** A step leaves the server only in this form, which holds no secret. */
export interface ShownStep {
  sql: string;
  summary: string;
  irreversible?: string;
  isRehearsal?: boolean;
}

export interface Preview {
  title: string;
  server: string;
  remark?: Remark;
  comparison?: SideBySide;
  choices: Choice[];
  /** If the plan renames an account, a page about it moves. */
  renamed?: { from: AccountName; to: AccountName };
  steps: ShownStep[];
  notices: Notice[];
  problems: Problem[];
  fingerprint: string;
}

export interface StepOutcome extends ShownStep {
  /** The state is `unknown` if the connection was lost while the step ran. */
  state: 'done' | 'failed' | 'skipped' | 'unknown';
  /** This says why a step was skipped although nothing went wrong. */
  heldBack?: 'waits' | 'needless';
  warnings: string[];
  error?: string;
}

export function countRan(steps: StepOutcome[]): number {
  return steps.filter(({ state }) => state === 'done').length;
}

export interface Outcome {
  title: string;
  status: 'applied' | 'partial' | 'failed' | 'unknown';
  steps: StepOutcome[];
  problems: Problem[];
  /** These notices tell what the plan left out or behind, and what went otherwise than planned. */
  notices: Notice[];
  /** The id is set only if there is something to undo. */
  undoId?: string;
  connectionDetails?: ConnectionDetails;
  /** Generated passwords are shown once and never stored. An expired one serves only to choose another. */
  passwords: (AccountName & { password: string; expired?: boolean })[];
}

export interface ApplyRequest {
  /** This is the fingerprint of the preview that the operator saw. */
  fingerprint: string;
  acknowledged?: boolean;
  /** The id is new for each press of the button. */
  attemptId: string;
  reason?: string;
}

export interface Progress {
  done: number;
  total: number;
}

export type ApplyResult = { ran: true; outcome: Outcome } | { ran: false; preview: Preview };
