import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { integer, sql } from '@/lib/base/mysql/sql/sql';
import { significantTokens } from '@/lib/base/mysql/sql/tokens';
import type { NewCredential } from '@/lib/base/plan/effect';
import { makeNotice, noticeIf, type Notice, type Plan, type Step } from '@/lib/base/plan/plan';
import { labels } from './guards';

export const LONGEST_REPLICATION_PASSWORD = 32;
const LONGEST_RANDOM_PASSWORD = 255;

function randomLength({ randomPasswordLength, passwordPolicy }: ServerFacts): number {
  return Math.min(Math.max(randomPasswordLength, passwordPolicy?.length ?? 0), LONGEST_RANDOM_PASSWORD);
}

function generatesPassword(step: Step): boolean {
  const words = significantTokens(step.sql.display).filter(({ kind }) => kind === 'word');
  return words.some(({ text }, index) => text === 'RANDOM' && words[index - 1]?.text === 'BY');
}

/** MySQL does not hold the passwords that it generates to its own policy. */
export function withLongEnoughPasswords(plan: Plan, server: ServerFacts): Plan {
  const length = randomLength(server);
  if (length === server.randomPasswordLength || !plan.steps.some(generatesPassword)) return plan;
  const setting = sql`SET SESSION generated_random_password_length = ${integer(length)}`;
  const text = `MySQL’s random passwords have ${server.randomPasswordLength} characters, and this server’s policy wants ${length}. So this runs after ${setting.text}.`;
  return {
    ...plan,
    sessionSetting: setting,
    notices: [...plan.notices, makeNotice('random-password-length-raised', text)],
  };
}

export function isTooLongForReplication({ length = 0 }: NewCredential, server: ServerFacts): boolean {
  return (length === 'random' ? randomLength(server) : length) > LONGEST_REPLICATION_PASSWORD;
}

export function replicationPasswordNotices(replicating: readonly AccountName[]): Notice[] {
  return noticeIf(
    replicating.length > 0,
    'password-too-long-for-replication',
    `A replica refuses a SOURCE_PASSWORD of more than ${LONGEST_REPLICATION_PASSWORD} characters, so it could not sign in as ${labels(replicating)}, which holds REPLICATION SLAVE.`,
  );
}
