import clsx from 'clsx';
import type { ReactNode } from 'react';
import { WhyUnknown } from '@/components/accounts/last-seen';
import { PROTECTION_TONES } from '@/components/firewall/marks';
import { AccountLink, RoleLink } from '@/components/names/account-name';
import { Badge } from '@/components/ui/badge';
import { ButtonLink } from '@/components/ui/button';
import { Card, Facts } from '@/components/ui/card';
import { CopyButton } from '@/components/ui/copy-button';
import { Link } from '@/components/ui/link';
import { SqlCode } from '@/components/ui/sql-code';
import { describeHost } from '@/lib/identity/access/describe-host';
import { BARRED } from '@/lib/identity/accounts/barred';
import { lacksPassword, type Account } from '@/lib/identity/accounts/settings';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { scopeLabel } from '@/lib/base/mysql/privileges/grant';
import { sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { accountPath, PAGES, rolePath, withParameters } from '@/lib/navigation/paths';
import type { Overview } from '@/lib/reports/overview/inspect';
import { groupBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { ConnectionsCard } from './connections-card';
import { FindingsCard } from './findings-card';

const MOST_LINES = 8;

interface OverviewProps {
  name: AccountName;
  account: Account | undefined;
  overview: Overview;
  server: ServerFacts;
  view: 'account' | 'role';
  cannotEnd: string | undefined;
}

function nameLinks(names: AccountName[], more: string): ReactNode {
  return (
    names.length > 0 && (
      <>
        {names.slice(0, MOST_LINES).map((name) => (
          <AccountLink key={accountKey(name)} name={name} />
        ))}
        {names.length > MOST_LINES && (
          <Link href={more} className="link">
            and {(names.length - MOST_LINES).toLocaleString('en-US')} more
          </Link>
        )}
      </>
    )
  );
}

function signInSentence({ name, account, server }: OverviewProps): string {
  if (!account) return 'You cannot tell without SELECT on mysql.*.';
  if (account.barred) return BARRED[account.barred].text;
  const overTls = account.settings.tls.mode !== 'NONE' || server.requiresTls ? ', with TLS only' : '';
  return `It can sign in from ${describeHost(name.host, server.resolvesNames)}${overTls}.`;
}

function passwordSentence(account: Account): string {
  const { plugin, hasPassword, mapping, passwordChangedAt, passwordExpiresAt, expired } = account;
  if (lacksPassword(account)) return 'None';
  if (!hasPassword || mapping) return `It signs in through ${plugin}.`;
  const expiry = passwordExpiresAt ? `expires on ${passwordExpiresAt.slice(0, 10)}` : 'does not expire';
  return `Set on ${passwordChangedAt?.slice(0, 10) ?? 'an unknown day'}, and ${expired ? 'has expired' : expiry} (${plugin}).`;
}

function LastSeen({ usage }: { usage: NonNullable<Overview['usage']> }): ReactNode {
  if ('whyUnknown' in usage)
    return (
      <p className="text-muted">
        <WhyUnknown unknown={usage} />
      </p>
    );
  return (
    <div>
      <p>{usage.lastSeen}</p>
      {usage.notes.map((note) => (
        <p key={note} className="text-muted">
          {note}
        </p>
      ))}
    </div>
  );
}

function Summary(props: OverviewProps): ReactNode {
  const {
    name,
    account,
    view,
    overview: { roles, members, namesakes, protection, access, usage },
  } = props;
  const isRole = !!account?.looksLikeRole;
  const roleLinks = roles.map(({ role, isActive }) => (
    <span key={accountKey(role)}>
      <RoleLink name={role} /> {!isActive && <Badge tone="warning">Inactive</Badge>}
    </span>
  ));
  return (
    <Card title="Summary">
      <Facts
        facts={{
          'Sign-in': signInSentence(props),
          'Last seen': usage && <LastSeen usage={usage} />,
          Password: account && !isRole && passwordSentence(account),
          'Other hosts': nameLinks(namesakes, withParameters(PAGES.accounts, { q: `${name.user}@` })),
          [isRole ? 'Contains' : 'Roles']: access && (roles.length > 0 ? roleLinks : 'None'),
          Members: nameLinks(members, rolePath(name, 'members')) || (access && view === 'role' && 'None'),
          Firewall: protection && !isRole && (
            <Link
              href={accountPath(name, 'firewall')}
              className={clsx(
                'hover:underline',
                PROTECTION_TONES[protection.level] === 'danger' && 'font-medium text-danger',
              )}
            >
              {protection.text}
            </Link>
          ),
        }}
      />
    </Card>
  );
}

function AccessInBrief({ name, view, overview: { access } }: OverviewProps): ReactNode {
  const places = [...groupBy(access?.atSignIn ?? [], ({ scope }) => scopeLabel(scope))];
  const notes = [
    !access && 'You cannot tell without SELECT on mysql.*.',
    access && places.length === 0 && 'No privileges at sign-in.',
    places.length > MOST_LINES && `It has privileges in ${count(places.length - MOST_LINES, 'more place')}.`,
    !!access?.bySetRole.length && 'It can do more after SET ROLE.',
  ].filter(Boolean);
  return (
    <Card
      title="What it can do"
      actions={
        <ButtonLink small href={(view === 'role' ? rolePath : accountPath)(name, 'access')}>
          In detail
        </ButtonLink>
      }
    >
      <dl className="space-y-1.5 font-mono text-xs leading-5 wrap-anywhere empty:hidden">
        {places.slice(0, MOST_LINES).map(([place, lines]) => (
          <div key={place} className="grid grid-cols-[minmax(0,2fr)_minmax(0,3fr)] gap-x-4">
            <dt className="font-medium">{place}</dt>
            <dd className="text-muted">
              {listed(sortPrivileges(lines.flatMap(({ privileges }) => privileges)), 6)}
              {lines.some(({ caveats }) => caveats.length > 0) && (
                <span className="font-sans text-warn">, with partial revokes</span>
              )}
            </dd>
          </div>
        ))}
      </dl>
      {notes.length > 0 && <p className="text-muted">{notes.join(' ')}</p>}
    </Card>
  );
}

function Statements({ title, statements }: { title: string; statements: string[] | undefined }): ReactNode {
  const text = statements?.map((statement) => `${statement};`).join('\n');
  return (
    <Card title={title} actions={text && <CopyButton text={text} />}>
      {text ? (
        <div tabIndex={0} role="group" aria-label={title} className="max-h-56 overflow-y-auto">
          <SqlCode sql={text} />
        </div>
      ) : (
        <p className="text-muted">MySQL does not show you this.</p>
      )}
    </Card>
  );
}

export function AccountOverview(props: OverviewProps): ReactNode {
  const {
    name,
    account,
    cannotEnd,
    overview: {
      connections,
      definition: { grants, creation },
    },
  } = props;
  return (
    <div className="grid items-start gap-4 lg:grid-cols-2">
      <div className="min-w-0 space-y-4">
        <Summary {...props} />
        <AccessInBrief {...props} />
        {account && <FindingsCard account={name} />}
      </div>
      <div className="min-w-0 space-y-4">
        {!account?.looksLikeRole && <ConnectionsCard account={name} {...{ connections, cannotEnd }} />}
        <Statements title="SHOW GRANTS" statements={grants} />
        <Statements title="SHOW CREATE USER" statements={creation ? [creation] : undefined} />
      </div>
    </div>
  );
}
