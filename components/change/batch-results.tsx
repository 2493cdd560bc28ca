'use client';

import type { ReactNode } from 'react';
import { Badge, type Tone } from '@/components/ui/badge';
import { Callout } from '@/components/ui/callout';
import { count, listed } from '@/lib/base/util/words';
import type { ServerResult } from '@/lib/changes/estate/model';
import { isLeft } from '@/lib/changes/estate/results';
import { changePath, onServer } from '@/lib/navigation/paths';
import { OutcomeView } from './outcome-view';
import { ServerNames } from './server-names';
import { Notices } from './step-list';

const STATES: Record<ServerResult['state'], [Tone, string]> = {
  done: ['good', 'Done'],
  'nothing-to-do': ['neutral', 'Nothing to do'],
  'not-done': ['danger', 'Not done'],
  unknown: ['warning', 'Unknown'],
};

function Summary({ servers }: { servers: ServerResult[] }): ReactNode {
  const left = servers.filter(isLeft);
  const naming = (wanted: ServerResult['state'], start: string): string => {
    const names = left.filter(({ state }) => state === wanted).map(({ server }) => server);
    return names.length > 0 ? ` ${start} ${listed(names)}.` : '';
  };
  const finished = left.length > 0 ? `${servers.length - left.length} of ` : '';
  return (
    <Callout alert tone={left.length > 0 ? 'warning' : 'good'}>
      <b className="font-semibold">
        Finished on {finished}
        {count(servers.length, 'server')}.
      </b>
      {naming('not-done', 'Not done on')}
      {naming('unknown', 'Unknown on')}
    </Callout>
  );
}

function Row({ server, standing, state, message, outcome, entryId }: ServerResult): ReactNode {
  const [tone, label] = STATES[state];
  const warnings = outcome?.steps.flatMap((step) => step.warnings) ?? [];
  return (
    <li aria-label={server} className="space-y-1.5 px-3 py-2">
      <div className="flex items-start gap-x-3 leading-5.5 max-sm:flex-wrap">
        <span className="shrink-0 max-sm:grow sm:min-w-28">
          <ServerNames names={[server]} />
        </span>
        <p className="min-w-0 grow wrap-anywhere text-muted max-sm:order-last max-sm:basis-full">{message}</p>
        {/* Without a shared store, what ran on a replica is only logged. */}
        {entryId && standing.kind !== 'replica' && (
          // A tab stays on one server, and this one still has the results of the others.
          <a href={onServer(changePath(entryId), server)} target="_blank" className="link shrink-0 text-xs leading-5.5">
            History entry
          </a>
        )}
        <Badge tone={tone}>{label}</Badge>
      </div>
      {outcome?.status === 'applied' && <Notices notices={outcome.notices} />}
      {outcome?.status === 'applied' && warnings.length > 0 && (
        <Callout tone="warning" items={warnings}>
          MySQL warned:
        </Callout>
      )}
      {/* The outcome's own link would lead to this tab's server. */}
      {outcome && outcome.status !== 'applied' && <OutcomeView outcome={{ ...outcome, undoId: undefined }} />}
    </li>
  );
}

export function BatchResults({ results }: { results: ServerResult[] }): ReactNode {
  const servers = results.filter(({ standing }) => standing.kind !== 'duplicate');
  const duplicates = results.filter((result) => !servers.includes(result)).map(({ server }) => server);
  return (
    <section aria-label="Results" className="space-y-3">
      <Summary servers={servers} />
      <ul className="divide-y rounded-md border">
        {[...servers.filter(isLeft), ...servers.filter((result) => !isLeft(result))].map((result) => (
          <Row key={result.server} {...result} />
        ))}
      </ul>
      {duplicates.length > 0 && (
        <p className="text-xs wrap-anywhere text-muted">
          Counted once, as other addresses of these: {listed(duplicates, 8)}.
        </p>
      )}
    </section>
  );
}
