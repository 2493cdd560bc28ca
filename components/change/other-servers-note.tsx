'use client';

import type { ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { useSurvey } from '@/components/services/use-survey';
import { Callout } from '@/components/ui/callout';
import type { Preview } from '@/lib/base/plan/plan';
import { chunksWithin, firstOf } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import type { Intent } from '@/lib/changes/intents/intents';
import { API, personPath } from '@/lib/navigation/paths';
import { leaversOf, otherServers } from '@/lib/reports/person/leavers';
import type { Namesake, ServerAnswer } from '@/lib/reports/person/model';

/** The names travel in a URL, which a proxy limits. */
const LONGEST_QUERY = 3000;

type Answer = ServerAnswer<Namesake[]>;

const parameterOf = (user: string): string => new URLSearchParams({ user }).toString();
const namesOf = (answers: Answer[]): string =>
  listed(
    answers.map(({ server }) => server),
    5,
  );

function placesOf(user: string, answers: Answer[]): string[] {
  return answers.flatMap(({ server, standing, value = [] }) => {
    const accounts = value.filter((account) => account.user === user);
    if (accounts.length === 0) return [];
    const marks = [
      standing.kind === 'replica' && (standing.through ? `replica of ${standing.through}` : 'a replica'),
      accounts.every(({ locked }) => locked) && 'locked',
    ].filter(Boolean);
    return marks.length > 0 ? `${server} (${marks.join(', ')})` : server;
  });
}

/** The link opens a tab of its own, so that the dialog keeps what was typed. */
function PersonLink({ user }: { user: string }): ReactNode {
  return (
    <a href={useServices().hrefOf(personPath(user))} target="_blank" className="link">
      See {user} on all servers
    </a>
  );
}

function Namesakes({ users }: { users: string[] }): ReactNode {
  const asked = firstOf(chunksWithin(users, LONGEST_QUERY, (user) => parameterOf(user).length + 1));
  const { answers, failure } = useSurvey<Namesake[]>(`${API.namesakes}?${asked.map(parameterOf).join('&')}`);
  const others = otherServers(answers, useServices().server.name);
  const found = asked.map((user) => ({ user, places: placesOf(user, others) })).filter(({ places }) => places.length);
  const waiting = others.filter(({ isWaiting }) => isWaiting);
  const unknown = others.filter(({ standing, isWaiting }) => standing.kind === 'unknown' && !isWaiting);
  const isAsking = !failure && (answers.length === 0 || waiting.length > 0);
  const isInDoubt = !!failure || unknown.length > 0 || asked.length < users.length;
  return (
    <section aria-label="Other servers" aria-live="polite">
      <Callout tone={found.length > 0 || isInDoubt ? 'warning' : 'neutral'}>
        {found.length > 0 && (
          <ul className="max-h-28 overflow-y-auto">
            {found.map(({ user, places }) => (
              <li key={user}>
                <b className="font-medium">{user}</b> is also on {listed(places, 5)}. <PersonLink user={user} />
              </li>
            ))}
          </ul>
        )}
        <p>
          {failure && `The other servers are unknown. ${failure} `}
          {!failure && unknown.length > 0 && `Unknown, and may have the same user name: ${namesOf(unknown)}. `}
          {isAsking && `Looking on ${waiting.length > 0 ? namesOf(waiting) : 'the other servers'}… `}
          {asked.length < users.length && `Only the first ${count(asked.length, 'user name')} were looked up. `}
          {found.length === 0 && isInDoubt && <PersonLink user={firstOf(users)} />}
          {found.length === 0 && !isInDoubt && !isAsking && `No other server has an account named ${listed(users)}.`}
        </p>
      </Callout>
    </section>
  );
}

/** Says where else the user names of a lock or a drop are. It is read apart from the preview, and is no part of it. */
export function OtherServersNote({ intent, preview }: { intent: Intent | undefined; preview?: Preview }): ReactNode {
  const users = leaversOf(intent, preview?.notices);
  return useServices().hasOtherServers && users.length > 0 && <Namesakes users={users} />;
}
