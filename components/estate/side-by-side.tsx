'use client';

import { parseAsString, useQueryStates } from 'nuqs';
import type { ReactNode } from 'react';
import { useDebounced } from '@/components/services/use-debounced';
import { useSurvey } from '@/components/services/use-survey';
import { buttonClass } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { QueryLink } from '@/components/ui/link';
import { useHydrated } from '@/components/ui/use-hydrated';
import { compareText } from '@/lib/base/util/words';
import { API, withParameters } from '@/lib/navigation/paths';
import type { ServerLabel } from '@/lib/navigation/servers';
import { MOST_SIMILAR, waitingFor } from '@/lib/reports/person/answers';
import { summaryOf } from '@/lib/reports/person/compare';
import type { PersonReading, ServerAnswer } from '@/lib/reports/person/model';
import { PersonActions } from './person-actions';
import { ServersWithout, UnknownServers } from './side-by-side-others';
import { AccountsByServer, type ServerRow } from './side-by-side-table';

const QUERY = { q: parseAsString.withDefault(''), person: parseAsString.withDefault('') };
/** This is longer than the list's own delay, because each search goes to every server. */
const TYPING_MS = 300;

interface SimilarNamesProps {
  label: string;
  names: string[];
  onPick(change: { person: string }): void;
}

/** No name is picked for the operator, because it could change under them as more servers answer. */
function SimilarNames({ label, names, onPick }: SimilarNamesProps): ReactNode {
  if (names.length === 0) return null;
  return (
    <nav aria-label="Other user names" className="flex flex-wrap items-center gap-1.5 border-b px-4 py-2">
      <span className="mr-1 text-muted">{label}</span>
      {names.slice(0, MOST_SIMILAR).map((person) => (
        <QueryLink key={person} change={{ person }} onFollow={onPick} className={buttonClass({ small: true })}>
          {person}
        </QueryLink>
      ))}
      {names.length > MOST_SIMILAR && <span className="text-muted">and more. Type more of the name.</span>}
    </nav>
  );
}

interface SideBySideProps {
  servers: ServerLabel[];
  /** The operator signed in to this page's server with this user name. */
  operator: string;
}

/** Shows the accounts with the searched user name on every configured server. */
export function SideBySide({ servers, operator }: SideBySideProps): ReactNode {
  const [{ q, person }, setQuery] = useQueryStates(QUERY);
  const search = useDebounced(q.trim(), TYPING_MS);
  const user = search && (person || search);
  const survey = useSurvey<PersonReading>(user ? withParameters(API.person, { user, q: search }) : undefined);
  const isHydrated = useHydrated();
  if (!user || !isHydrated) return null;

  const unanswered = (server: string): ServerAnswer<PersonReading> =>
    survey.failure
      ? { server, standing: { kind: 'unknown', cause: 'no-answer', message: survey.failure } }
      : waitingFor(server);
  const rows = servers.map(({ name, colour }): ServerRow => {
    const { standing, value, isWaiting } = survey.answers.find(({ server }) => server === name) ?? unanswered(name);
    return { server: name, colour, standing, isWaiting, ...value };
  });
  const similar = [...new Set(survey.answers.flatMap(({ value }) => value?.similar ?? []))];
  const isMissing = rows.some(({ accounts }) => accounts) && !rows.some(({ accounts }) => accounts?.length);
  const isProvisional = survey.answers.filter((answer) => answer.isProvisional).length > 1;
  return (
    <section aria-label="On all servers" className="mt-5">
      <Card flush title={`${user} on all servers`} actions={<PersonActions key={user} user={user} servers={rows} />}>
        <SimilarNames
          label={
            isMissing ? `No user named exactly ${user} was found. These names match` : 'Other user names that match'
          }
          names={similar.filter((name) => name !== user).sort(compareText)}
          onPick={setQuery}
        />
        <p role="status" className="px-4 py-2.5">
          {summaryOf(rows)}
          {isProvisional && ' Replicas and second addresses are not told apart yet.'}
        </p>
        <UnknownServers rows={rows} operator={operator} onRetry={survey.retry} />
        <AccountsByServer rows={rows} />
        <ServersWithout rows={rows} />
      </Card>
    </section>
  );
}
