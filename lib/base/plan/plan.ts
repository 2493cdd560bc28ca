import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Sql } from '@/lib/base/mysql/sql/sql';
import { uniqueBy, without } from '@/lib/base/util/lists';
import { NOTICE_LEVELS, type NoticeCode } from './notice-codes';

/** A reason the plan cannot run. With a path, it belongs to that field of the intent. */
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
  /** Changes by itself, like open connections do, so it does not make the plan a different one. */
  volatile?: boolean;
  /** The server differs from what was asked for in a way that no step will end. */
  drift?: boolean;
}

export interface Step {
  sql: Sql;
  summary: string;
  /** The text says why undo cannot take this step back in full. */
  irreversible?: string;
  /** The step's effect cannot be read back, as with a new password, so planning again gives the step again. */
  repeats?: boolean;
  /** The step is for something that comes and goes, such as a connection, so the fingerprint leaves it out. */
  volatile?: boolean;
  /** The step runs only once every gateway has loaded what the earlier steps changed. */
  afterGateways?: boolean;
  /** A failure in a group skips only the rest of that group, and the steps that name it in `needs`. */
  group?: { name: string; needs?: string[] };
  onFailure?: OnFailure;
}

/** By default, a step that fails reports MySQL's error, and the steps after it are skipped. */
export interface OnFailure {
  /** The later steps still run, because none relies on this one. */
  proceed?: boolean;
  /** These problems explain MySQL's error numbers in terms of the form. */
  problems?: Record<number, Problem[]>;
  /** A step with an alarm restores what its group changed, so it runs even after a failure, like a `finally`. */
  alarm?: Notice;
}

/** What a plan changes. */
export interface Subjects {
  accounts?: AccountName[];
  /** Not changed themselves, but the change belongs in their history too. */
  related?: AccountName[];
  /** With `rules`, the change is about those rules alone. */
  profiles?: (ProfileRef & { rules?: string[] })[];
  /** The firewall as a whole. */
  firewall?: boolean;
  renamed?: { from: AccountName; to: AccountName };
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

/** The lines that only one side has. */
export function compare(subject: string, before: string[], after: string[]): Comparison {
  return { subject, before: without(before, after), after: without(after, before) };
}

/** How an application reaches the account that a plan makes, but for the password. */
export interface Handover {
  /** This is a name, an address, or the path of a Unix socket. */
  host: string;
  port: string;
  sslMode: 'VERIFY_IDENTITY' | 'REQUIRED' | 'DISABLED';
  user: string;
  database: string;
  note: string;
}

export interface Plan {
  handover?: Handover;
  /** Sent before the steps. It changes only their connection, and a notice names it. */
  sessionSetting?: Sql;
  comparison?: SideBySide;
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

export function canRun({ steps, problems }: Pick<Plan | Preview, 'steps' | 'problems'>): boolean {
  return steps.length > 0 && problems.length === 0;
}

export function isDangerous({ notices }: Pick<Plan, 'notices'>): boolean {
  return notices.some(({ level }) => level === 'danger');
}

/** One plan after another, under the title and subjects of them all. */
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
    },
  };
}

type NoticeDetails = Pick<Notice, 'items' | 'volatile' | 'drift'>;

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

/** What a step looks like outside the server: no secret is left in it. */
export interface ShownStep {
  sql: string;
  summary: string;
  irreversible?: string;
}

export interface Preview {
  title: string;
  server: string;
  comparison?: SideBySide;
  steps: ShownStep[];
  notices: Notice[];
  problems: Problem[];
  fingerprint: string;
}

export interface StepOutcome extends ShownStep {
  /** `unknown`: the connection was lost while it ran. */
  state: 'done' | 'failed' | 'skipped' | 'unknown';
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
  /** What reading the server afterwards showed, when that was not what the plan promised. */
  notices: Notice[];
  /** Set when there is something to take back. */
  undoId?: string;
  handover?: Handover;
  /** Shown once and never kept. */
  passwords: (AccountName & { password: string })[];
}

export interface ApplyRequest {
  /** Of the preview that the operator saw. */
  fingerprint: string;
  /** The operator has accepted that preview's dangers. */
  acknowledged?: boolean;
  /** New for each press of the button. */
  attemptId: string;
  reason?: string;
}

export interface Progress {
  done: number;
  total: number;
}

export type ApplyResult = { ran: true; outcome: Outcome } | { ran: false; preview: Preview };
