import type { ReactNode } from 'react';
import { Callout } from '@/components/ui/callout';
import { manualPath } from '@/lib/navigation/manual';
import { describeWatching, isWatchedWell, type Watching } from '@/lib/state/watch/watching';

export function WatchingNote({ watching }: { watching: Watching }): ReactNode {
  if (isWatchedWell(watching)) return <p className="mb-3 text-xs text-muted">{describeWatching(watching)}</p>;
  const isUnwatched = watching.state === 'unwatched';
  return (
    <Callout tone={isUnwatched ? 'neutral' : 'warning'} className="mb-3">
      {describeWatching(watching)}{' '}
      {isUnwatched && (
        <>
          To start, run <code className="font-mono text-xs">portcullis watch install</code>, then{' '}
          <code className="font-mono text-xs">portcullis watch</code>.{' '}
        </>
      )}
      <a href={manualPath('watch')} className="link">
        About the watcher
      </a>
    </Callout>
  );
}
