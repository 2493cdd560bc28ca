import { SQL_MODE } from '@/db/connect';
import type { Backend } from '@/lib/firewall/backend';
import { profileSteps } from '@/lib/firewall/profile-steps';
import type { Step } from '@/lib/plan/plan';
import { literal } from '@/lib/sql/sql';
import { accountSteps, PHASES } from './account-steps';
import type { State } from './state';

const HEADINGS = {
  remove: '',
  define: 'Accounts and roles',
  grant: 'Global and database privileges, and role assignments',
  grantOnObjects: 'Privileges on tables, columns and routines, which must exist',
};

const comment = (text: string): string => `-- ${text.replace(/\p{Cc}/gu, '?')}\n`;
const section = (heading: string, steps: Step[]): string =>
  steps.length > 0 ? `\n${comment(heading)}${steps.map(({ sql }) => `${sql.text};\n`).join('')}` : '';

/** A script for the stock client. It sets its own sql_mode, and everything is created before anything names it. */
export function writeScript({ accounts, profiles }: State, notCarried: string[], backend: Backend | undefined): string {
  const phased = accounts.map((account) => accountSteps(undefined, account, true));
  const restricts = accounts.some(({ grants }) => grants.some(({ scope }) => scope.level === 'restriction'));
  const firewall = backend
    ? profiles.flatMap((profile) => profileSteps(backend, undefined, profile, { add: profile.rules, remove: [] }).steps)
    : [];
  return [
    comment(
      'Exported by Portcullis. An account that exists keeps its password and settings, gains these privileges, and takes these default roles.',
    ),
    restricts ? comment('The server needs partial_revokes = ON.') : '',
    ...notCarried.map((line) => comment(`Not carried: ${line}`)),
    `\nSET NAMES utf8mb4;\nSET SESSION sql_mode = ${literal(SQL_MODE).text};\n`,
    ...PHASES.map((phase) =>
      section(
        HEADINGS[phase],
        phased.flatMap((steps) => steps[phase]),
      ),
    ),
    section(`Firewall profiles, for a firewall installed in ${backend?.schema}`, firewall),
  ].join('');
}
