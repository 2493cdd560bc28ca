'use client';

import type { ReactNode } from 'react';
import { ServerNames } from '@/components/change/server-names';
import { gravestFirst, Notices, StepList } from '@/components/change/step-list';
import { Badge, type Tone } from '@/components/ui/badge';
import { Callout } from '@/components/ui/callout';
import type { Notice, Preview } from '@/lib/base/plan/plan';
import { sumOf, type NonEmpty } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { fateOf, foldPreviews, splitPreview, type Fate } from '@/lib/changes/estate/fold';
import type { BatchPreview, ServerPreview, Standing } from '@/lib/changes/estate/model';

/** With more different plans than this, each shows its statements on request. Warnings always show. */
const MOST_OPEN = 3;

const FATES: Record<Fate, [Tone, string]> = {
  unknown: ['warning', 'Unknown'],
  blocked: ['danger', 'Cannot run'],
  runs: ['info', 'Will change'],
  follows: ['neutral', 'Replica'],
  unchanged: ['neutral', 'Nothing to change'],
  duplicate: ['neutral', 'Same server'],
};

function describeStanding(standing: Standing): string | undefined {
  if (standing.kind === 'direct') return undefined;
  if (standing.kind === 'unknown')
    return `${standing.cause === 'signed-out' ? 'You are not signed in.' : standing.message} Nothing will run there.`;
  if (standing.kind === 'duplicate') return `This is another address of ${standing.of}, and counts once.`;
  return standing.through === undefined
    ? `A replica is changed only through its source, ${listed(standing.sources)}, which is not ticked or could not be read.`
    : `It can get the change only from ${standing.through}, and is checked afterwards.`;
}

function Plan({ steps, notices, isOpen }: Pick<Preview, 'steps' | 'notices'> & { isOpen: boolean }): ReactNode {
  const at = (wanted: Notice['level']) => <Notices notices={notices.filter(({ level }) => level === wanted)} />;
  const statements = steps.length > 0 && <StepList steps={steps} scrolls={false} />;
  const remarks = (
    <>
      {at('info')}
      {[...new Set(steps.flatMap(({ irreversible }) => irreversible ?? []))].map((reason) => (
        <p key={reason} className="text-xs text-muted">
          {reason}
        </p>
      ))}
    </>
  );
  if (isOpen || !statements)
    return (
      <>
        {at('danger')}
        {statements}
        {at('warning')}
        {remarks}
      </>
    );
  return (
    <>
      {at('danger')}
      <details>
        <summary className="link w-fit">{count(steps.length, 'statement')}</summary>
        <div className="space-y-2 pt-2">
          {statements}
          {remarks}
        </div>
      </details>
      {at('warning')}
    </>
  );
}

function OwnConnections({ group }: { group: ServerPreview[] }): ReactNode {
  const parts = group
    .flatMap(({ server, preview }) => (preview ? { server, ...splitPreview(preview).own } : []))
    .filter(({ steps, notices }) => steps.length + notices.length > 0);
  if (parts.length === 0) return null;
  const ended = sumOf(parts, ({ steps }) => steps.length);
  return (
    <details>
      <summary className="link w-fit">
        {ended > 0 ? `Ends ${count(ended, 'connection')}` : 'More'} on {listed(parts.map(({ server }) => server))}
      </summary>
      {parts.map(({ server, ...own }) => (
        <div key={server} className="space-y-2 pt-2">
          <ServerNames names={[server]} />
          <Plan {...own} isOpen />
        </div>
      ))}
    </details>
  );
}

function Group({ group, isOpen }: { group: NonEmpty<ServerPreview>; isOpen: boolean }): ReactNode {
  const [{ standing, preview }] = group;
  const names = group.map(({ server }) => server);
  const [tone, label] = FATES[fateOf(group[0])];
  const description = describeStanding(standing);
  const problems = [...new Set(preview?.problems.map(({ message }) => message))];
  const isFolded = group.length > 1;
  return (
    <div role="group" aria-label={listed(names)} className="space-y-2 p-3">
      <div className="flex items-start justify-between gap-3">
        <ServerNames names={names} />
        <Badge tone={tone}>{label}</Badge>
      </div>
      {description && <p className="wrap-anywhere text-muted">{description}</p>}
      {problems.map((message) => (
        <Callout key={message} tone="danger">
          {message}
        </Callout>
      ))}
      {preview && <Plan {...(isFolded ? splitPreview(preview).shared : preview)} isOpen={isOpen} />}
      {isFolded && <OwnConnections group={group} />}
    </div>
  );
}

export function BatchPreviewView({ servers, notices }: BatchPreview): ReactNode {
  const groups = foldPreviews(servers);
  const isOpen = groups.filter(([first]) => fateOf(first) === 'runs').length <= MOST_OPEN;
  return (
    <>
      <Notices notices={gravestFirst(notices)} />
      <div className="divide-y rounded-md border">
        {groups.map((group) => (
          <Group key={group[0].server} group={group} isOpen={isOpen} />
        ))}
      </div>
    </>
  );
}
