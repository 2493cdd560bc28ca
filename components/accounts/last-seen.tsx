import type { ReactNode } from 'react';
import { Link } from '@/components/ui/link';
import type { Column } from '@/components/ui/table';
import { accountKey } from '@/lib/base/mysql/names/account';
import { dateOf } from '@/lib/base/util/dates';
import type { ListedAccount } from '@/lib/identity/accounts/settings';
import { manualPath } from '@/lib/navigation/manual';
import type { ListedPage } from '@/lib/reports/overview/inspect-list';
import type { Unknown } from '@/lib/reports/usage/inspect-watch';
import { describeLimits, describeSighting, type Coverage, type Sighting } from '@/lib/state/seen/coverage';

const NOT_SEEN = 'Not seen';

/** A cell is short. Its whole sentence is in its tooltip, and the rest of "Not seen" is there for screen readers. */
function LastSeenCell({ sighting, coverage }: { sighting: Sighting; coverage: Coverage }): ReactNode {
  const sentence = describeSighting(sighting, coverage);
  if (sighting.seenAt !== null)
    return (
      <time
        dateTime={new Date(sighting.seenAt).toISOString()}
        title={sentence}
        className="whitespace-nowrap tabular-nums"
      >
        {dateOf(sighting.seenAt / 1000)}
      </time>
    );
  return (
    <span title={sentence} className="relative whitespace-nowrap text-muted">
      {NOT_SEEN}
      <span className="sr-only">{sentence.slice(NOT_SEEN.length)}</span>
    </span>
  );
}

/** A definer's objects are named only in the tooltip. */
function Uses({ uses }: { uses: string[] }): ReactNode {
  return uses.map((use) => (
    <span
      key={use}
      title={`It is in use as ${use}, which takes no sign-in.`}
      className="block text-xs whitespace-nowrap"
    >
      In use as {use.startsWith('the definer') ? 'a definer' : use}
    </span>
  ));
}

export function lastSeenColumns(seen: ListedPage['seen'], facts: ListedPage['facts']): Column<ListedAccount>[] {
  if (!seen || 'whyUnknown' in seen) return [];
  const cell = (row: ListedAccount): ReactNode => {
    const sighting = seen.sightings[accountKey(row)];
    if (!sighting || row.looksLikeRole) return null;
    return (
      <>
        <LastSeenCell sighting={sighting} coverage={seen.coverage} />
        <Uses uses={facts[accountKey(row)]?.uses ?? []} />
      </>
    );
  };
  return [{ heading: 'Last seen', sort: 'seen', cell }];
}

export function WatchingNote({ seen, unused }: Pick<ListedPage, 'seen' | 'unused'>): ReactNode {
  if (!seen) return null;
  if ('whyUnknown' in seen)
    return (
      <p className="mt-3 text-xs text-muted">
        “Last seen” is not known. <WhyUnknown unknown={seen} />
      </p>
    );
  const sentences = [
    `“Not seen” means not seen since watching began on ${dateOf(seen.coverage.beganAt / 1000)}.`,
    ...describeLimits(seen.coverage),
    ...(unused && 'doubts' in unused
      ? ['Definers, roles, proxied users and accounts with an open connection are left out.', ...unused.doubts]
      : []),
  ];
  return <p className="mt-3 max-w-4xl text-xs leading-5 text-muted wrap-anywhere">{sentences.join(' ')}</p>;
}

export function WhyUnknown({ unknown: { cause, whyUnknown } }: { unknown: Unknown }): ReactNode {
  return (
    <>
      {whyUnknown}{' '}
      {cause === 'unwatched' && (
        <Link href={manualPath('watch')} className="link">
          Start a watcher
        </Link>
      )}
    </>
  );
}
