import { countLeftOut } from '@/lib/base/plan/left-out';
import {
  isDangerous,
  type Notice,
  type Outcome,
  type Preview,
  type Problem,
  type ShownStep,
  type StepOutcome,
} from '@/lib/base/plan/plan';

export interface NoticeJson extends Pick<Notice, 'code' | 'level' | 'text'> {
  items: string[];
  drift: boolean;
  keep: string[];
}

export interface ProblemJson {
  code: 'invalid-value' | 'refused';
  text: string;
}

export interface StatementJson {
  sql: string;
  summary: string;
  irreversible: string | null;
  rehearsal: boolean;
}

export interface PlanJson extends Pick<Preview, 'server' | 'title'> {
  dangerous: boolean;
  statements: StatementJson[];
  notices: NoticeJson[];
  problems: ProblemJson[];
}

export interface PasswordJson {
  user: string;
  host: string;
  password: string;
  expired: boolean;
}

export interface OutcomeJson extends Pick<Outcome, 'status'> {
  statements: (StatementJson & {
    outcome: StepOutcome['state'];
    heldBack: NonNullable<StepOutcome['heldBack']> | null;
    warnings: string[];
    error: string | null;
  })[];
  notices: NoticeJson[];
  leftOut: number;
  passwords: PasswordJson[];
}

export function noticeJson({ code, level, text, items = [], drift = false, keep = [] }: Notice): NoticeJson {
  return { code, level, text, items, drift, keep };
}

export function problemJson({ path, message }: Problem): ProblemJson {
  return { code: path ? 'invalid-value' : 'refused', text: message };
}

function statementJson({ sql, summary, irreversible, isRehearsal }: ShownStep): StatementJson {
  return { sql, summary, irreversible: irreversible ?? null, rehearsal: !!isRehearsal };
}

export function planJson(preview: Preview): PlanJson {
  const { server, title, steps, notices, problems } = preview;
  return {
    server,
    title,
    dangerous: isDangerous(preview),
    // As in the text, a refused plan shows nothing that could be taken for something to run.
    statements: problems.length > 0 ? [] : steps.map(statementJson),
    notices: notices.map(noticeJson),
    problems: problems.map(problemJson),
  };
}

export function passwordsJson(passwords: Outcome['passwords']): PasswordJson[] {
  return passwords.map(({ user, host, password, expired = false }) => ({ user, host, password, expired }));
}

export function outcomeJson({ status, steps, notices, passwords }: Outcome): OutcomeJson {
  return {
    status,
    statements: steps.map((step) => ({
      ...statementJson(step),
      outcome: step.state,
      heldBack: step.heldBack ?? null,
      warnings: step.warnings,
      error: step.error ?? null,
    })),
    notices: notices.map(noticeJson),
    leftOut: countLeftOut(notices),
    passwords: passwordsJson(passwords),
  };
}
