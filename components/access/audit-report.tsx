import { Fragment, type ReactNode } from 'react';
import { ANY_PRIVILEGE } from '@/lib/identity/access/any-privilege';
import type { AuditReport } from '@/lib/reports/audit/inspect-report';
import { FINDING_KINDS, subjectName, type Finding } from '@/lib/reports/findings/finding';
import { sortsOfFix } from '@/lib/reports/findings/one-fix';
import { saidOnce } from '@/lib/reports/findings/said-once';
import { groupBy } from '@/lib/base/util/lists';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { describeAccess, timeLeft, utcTime } from '@/lib/identity/temporary/access';
import { count, listed } from '@/lib/base/util/words';
import type { HistoryRow } from '@/lib/state/history/entry';
import { authorOf, betweenSamples, describeReview } from '@/lib/state/history/outside-words';
import { describeWatching } from '@/lib/state/watch/watching';
import { ReportControls } from './report-controls';

interface PartProps {
  title: string;
  note?: string;
  headings: string[];
  rows: ReactNode[][];
  /** This text is shown when there are no rows. */
  empty?: string;
}

/** A long account name should break at its @, and not inside its address. */
function breakingBeforeHosts(text: string): ReactNode {
  return text.split(/(?=@)/).map((part, index) => (
    <Fragment key={index}>
      {index > 0 && <wbr />}
      {part}
    </Fragment>
  ));
}

/** The report is not paged, because it is meant for printing. */
function Part({ title, note, headings, rows, empty = 'None.' }: PartProps): ReactNode {
  return (
    <section aria-label={title} className="space-y-1.5">
      <h3 className="break-after-avoid text-base font-semibold">{title}</h3>
      {note && <p className="text-muted">{note}</p>}
      {rows.length === 0 ? (
        <p>{empty}</p>
      ) : (
        <table className="w-full table-fixed text-left text-xs leading-5 wrap-anywhere [&_td,&_th]:py-1 [&_td,&_th]:pr-3 [&_td]:align-top">
          <thead className="text-muted">
            <tr>
              {headings.map((heading, index) => (
                <th
                  key={heading}
                  className={index < headings.length - 1 ? 'w-1/3 font-medium sm:w-1/5' : 'font-medium'}
                >
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((cells, row) => (
              <tr key={row} className="border-t">
                {cells.map((cell, column) => (
                  <td key={column}>{typeof cell === 'string' ? breakingBeforeHosts(cell) : cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}

function kindOf([first]: Finding[]): string {
  return first ? `${FINDING_KINDS[first.kind].title} (${FINDING_KINDS[first.kind].severity})` : '';
}

const fixOf = (findings: Finding[]): string => listed(sortsOfFix(findings).map(({ label }) => label));

/** Subjects that have the same to add are named together. */
function Reasons({ findings }: { findings: Finding[] }): ReactNode {
  return saidOnce(findings).map(({ common, rows }) => (
    <div key={common} className="not-first:mt-1.5">
      {common && <p>{common}</p>}
      <ul className={common ? 'pl-3' : undefined}>
        {[...groupBy(rows, ({ own }) => own)].map(([own, alike]) => (
          <li key={own}>
            <span className="font-medium">{alike.map(({ finding }) => subjectName(finding.subject)).join(', ')}</span>
            {own && `: ${own}`}
          </li>
        ))}
      </ul>
    </div>
  ));
}

function UnusedPart({ unused }: Pick<AuditReport, 'unused'>): ReactNode {
  const { title } = unused;
  if ('whyUnknown' in unused)
    return <Part title={title} headings={[]} rows={[]} empty={`This is not known. ${unused.whyUnknown}`} />;
  return (
    <Part
      title={title}
      note={unused.note}
      headings={[count(unused.accounts.length, 'account')]}
      rows={unused.accounts.length > 0 ? [[unused.accounts.map(accountLabel).join(', ')]] : []}
    />
  );
}

type Changes = AuditReport['changes'];

const whyUnknown = ({ status }: Changes): string =>
  status === 'missing'
    ? 'History is off on this server, so they are not known.'
    : 'You cannot read history, so they are not known.';

function ifCut({ value: page }: Changes): string {
  return page && page.total > page.rows.length ? ` These are the latest ${page.rows.length} of ${page.total}.` : '';
}

function UnreviewedPart({ unreviewed, watching }: Pick<AuditReport, 'unreviewed' | 'watching'>): ReactNode {
  const none = 'since' in watching ? 'None is recorded.' : 'They are not known.';
  return (
    <Part
      title="Unreviewed outside changes that widen access"
      note={describeWatching(watching) + ifCut(unreviewed)}
      headings={['When', 'Who', 'What']}
      rows={(unreviewed.value?.rows ?? []).map((row) => [
        row.outside ? betweenSamples(row.outside) : row.startedAt,
        authorOf(row),
        row.title,
      ])}
      empty={unreviewed.value ? none : whyUnknown(unreviewed)}
    />
  );
}

function whatChanged({ title, reason, status, leftOut, undoneBy, outside }: HistoryRow): string {
  if (outside) return `${title} (outside Portcullis). ${describeReview(outside)}`;
  return `${title}${status === 'applied' ? '' : ` (${status})`}${leftOut > 0 ? ` (${leftOut} left out)` : ''}${undoneBy ? ' (undone)' : ''}${reason && `. Reason: ${reason}`}`;
}

function ChangesPart({ changes, watching, from, to }: AuditReport): ReactNode {
  return (
    <Part
      title={`Changes from ${from} to ${to}`}
      note={describeWatching(watching) + ifCut(changes)}
      headings={['When (UTC)', 'Who', 'What']}
      rows={(changes.value?.rows ?? []).map((row) => [row.startedAt.slice(0, 19), authorOf(row), whatChanged(row)])}
      empty={changes.value ? 'None is recorded.' : whyUnknown(changes)}
    />
  );
}

export function AuditReportView({
  report,
  server,
  operator,
}: {
  report: AuditReport;
  server: ServerFacts;
  operator: AccountName;
}): ReactNode {
  const {
    madeAt,
    from,
    to,
    reach,
    powerful,
    temporary,
    findings: { groups, accepted, areAcceptancesHidden, unchecked },
  } = report;
  return (
    <div className="mx-auto max-w-5xl">
      <ReportControls key={from + to} {...{ from, to }} />
      <article aria-label="Audit report" className="panel space-y-6 p-4 sm:p-8 print:border-0 print:p-0">
        <header>
          <h2 className="text-xl font-semibold wrap-anywhere">Access to {server.name}</h2>
          <p className="text-muted">
            MySQL {server.version} at {server.location}, as {accountLabel(operator)} read it at {utcTime(madeAt)}.{' '}
            {count(report.accounts, 'account')} can sign in. The {report.barred.toLocaleString('en-US')} that cannot are
            left out of the first two parts.
          </p>
        </header>
        <Part
          title="Who can reach which database"
          note={`To read is to hold SELECT. To write is to hold any of ${ANY_PRIVILEGE.write.join(', ')}. “In part” is on some tables or columns. What a view or routine does with its definer’s rights is not followed.`}
          headings={['Database', 'Can', 'Accounts']}
          rows={reach.map(({ database, can, accounts }) => [database, can, accounts.join(', ')])}
        />
        <Part
          title="Powerful accounts"
          headings={['Account', 'Holds on the whole server, or on its grant tables']}
          rows={powerful.map(({ account, powers }) => [accountLabel(account), powers.join(', ')])}
        />
        <Part
          title="Temporary access"
          headings={['Account', 'Ends', 'What']}
          rows={temporary.map((access) => [
            accountLabel(access.account),
            `${utcTime(access.until)} (${timeLeft(access.secondsLeft)})`,
            describeAccess(access),
          ])}
        />
        <UnreviewedPart {...report} />
        <UnusedPart unused={report.unused} />
        <Part
          title="Findings"
          note={unchecked.length > 0 ? `Not checked: ${unchecked.join('; ')}.` : undefined}
          headings={['Finding', 'Fix', 'Why, and where']}
          rows={groups.map(({ findings }) => [
            kindOf(findings),
            fixOf(findings),
            <Reasons key="why" findings={findings} />,
          ])}
        />
        <Part
          title="Accepted findings"
          headings={['Finding', 'Why, and where']}
          rows={[...groupBy(accepted, ({ kind }) => kind).values()].map((findings) => [
            kindOf(findings),
            <Reasons key="why" findings={findings} />,
          ])}
          empty={
            areAcceptancesHidden ? 'You cannot read them, so they are not known, and count as open above.' : undefined
          }
        />
        <ChangesPart {...report} />
      </article>
    </div>
  );
}
