import { declinedNotices } from '@/lib/base/plan/left-out';
import { abilityProblems, labels, unresolvedHostNotices } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { breaksPolicy, describePolicy } from '@/lib/identity/accounts/password-policy';
import { authenticationProblems } from '@/lib/identity/accounts/plan-authentication';
import { createSteps } from '@/lib/identity/accounts/plan-create';
import { DEFAULT_SETTINGS } from '@/lib/identity/accounts/settings';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { PlanContext, ServerFacts } from '@/lib/base/mysql/server/facts';
import { listNotice, makePlan, noticeIf, type Comparison, type Plan } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import type { CsvAccount, CsvAccounts, Remark } from './csv-accounts';
import { leaveOutProblems, type ImportFile } from './model';

function serverErrors(
  { number, authentication, roles }: CsvAccount,
  server: ServerFacts,
  known: KnownAccounts,
): Remark[] {
  const { passwordPolicy: policy } = server;
  const missing = roles.filter((role) => known && !known.has(accountKey(role)));
  const plugin = authentication.plugin || server.defaultPlugin;
  return [
    ...authenticationProblems({ path: '', authentication, plugin }, server).map(({ message }) => ({
      number,
      column: 'plugin',
      message,
    })),
    ...(policy && authentication.password && breaksPolicy(authentication.password, policy)
      ? [{ number, column: 'password', message: describePolicy(policy) }]
      : []),
    ...(missing.length > 0 ? [{ number, column: 'roles', message: `There is no role ${labels(missing)}.` }] : []),
  ];
}

function describe({ number, column, message }: Remark): string {
  if (number === undefined) return message;
  return `${number > 0 ? `Row ${number}` : 'Header'}${column ? `, column ${column}` : ''}: ${message}`;
}

function sourceName({ workbook, fileName }: ImportFile): string {
  if (workbook !== undefined) return fileName ?? 'a workbook';
  return fileName ? `CSV (${fileName})` : 'CSV';
}

function asComparison({ name, roles }: CsvAccount): Comparison {
  return {
    subject: accountLabel(name),
    before: [],
    after: ['A new account', ...roles.map((role) => `Role ${accountLabel(role)}`)],
  };
}

export function planCsv(
  file: ImportFile,
  context: PlanContext,
  { accounts, errors, notes }: CsvAccounts,
  known: KnownAccounts,
): Plan {
  const existing = accounts.filter(({ name }) => known?.has(accountKey(name)));
  const absent = accounts.filter(({ name }) => !known?.has(accountKey(name)));
  const leaveOut = new Set(file.leaveOut);
  const declined = absent.map(({ name }) => accountLabel(name)).filter((label) => leaveOut.has(label));
  const fresh = absent.filter(({ name }) => !leaveOut.has(accountLabel(name)));
  const all = [...errors, ...fresh.flatMap((account) => serverErrors(account, context.server, known))].sort(
    (left, right) => (left.number ?? 0) - (right.number ?? 0),
  );
  const random = fresh.filter(({ authentication }) => authentication.method === 'random').length;
  const steps = fresh.flatMap(({ name, authentication, settings, roles }) =>
    createSteps({
      accounts: [{ ...name, authentication }],
      settings: { ...DEFAULT_SETTINGS, ...settings },
      defaultRoles: roles,
      ifNotExists: false,
    }).map((step) => ({ ...step, group: { name: accountKey(name) }, repeats: !known })),
  );
  return makePlan({
    title: `Import ${count(fresh.length, 'account')} from ${sourceName(file)}`,
    subjects: { accounts: fresh.map(({ name }) => name) },
    steps: all.length > 0 ? [] : steps,
    comparison: { headings: ['On the server now', 'Afterwards'], rows: absent.map(asComparison) },
    problems: [
      ...(fresh.length > 0 ? abilityProblems(context, 'createAccounts') : []),
      ...all.map((error) => ({ message: describe(error) })),
      ...(errors.length > 0
        ? []
        : leaveOutProblems(
            file,
            accounts.map(({ name }) => accountLabel(name)),
          )),
    ],
    notices: [
      ...declinedNotices(declined),
      ...listNotice('file-read-with-doubts', 'Check how the file was read:', notes.map(describe)),
      ...unresolvedHostNotices(
        context,
        fresh.map(({ name }) => name),
      ),
      ...listNotice(
        'account-exists',
        `Already there, and left as they are: ${count(existing.length, 'account')}.`,
        existing.map(({ name }) => accountLabel(name)),
      ),
      ...noticeIf(
        random > 0 && all.length === 0,
        'random-password-shown-once',
        `MySQL generates ${count(random, 'password')}, shown once, right after this runs.`,
      ),
    ],
  });
}
