import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from '@/components/ui/link';
import { count } from '@/lib/base/util/words';
import { changePath, PAGES, withParameters } from '@/lib/navigation/paths';
import type { HistoryEntry } from '@/lib/state/history/entry';
import type { Gravest } from '@/lib/state/history/inspect-gravest';
import { betweenSamples, probableAuthor, whyNoRevert } from '@/lib/state/history/outside-words';
import { MarkButton, RevertButton } from './review-buttons';

function Change(entry: HistoryEntry): ReactNode {
  const { id, title, outside } = entry;
  if (!outside) return null;
  const author = probableAuthor(outside);
  return (
    <li className="flex flex-wrap items-center gap-2 px-4 py-2">
      <div className="min-w-0 flex-1 basis-64 wrap-anywhere">
        <Link href={changePath(id)} className="font-medium hover:text-accent hover:underline">
          {title}
        </Link>
        <p className="text-xs text-muted">
          Made {betweenSamples(outside)} · {author ?? 'author unknown'}
        </p>
      </div>
      <div className="flex gap-2">
        <RevertButton small ids={[id]} title={title} unavailable={whyNoRevert(entry)} />
        <MarkButton small ids={[id]} title={title} unavailable={outside.cannotMark} />
      </div>
    </li>
  );
}

/** Shows the most dangerous of the outside changes that widen access and have no review. */
export function UnreviewedChanges({ entries, total }: Gravest): ReactNode {
  if (total === 0) return null;
  return (
    <section aria-label="Changed outside Portcullis" className="panel mb-5 overflow-hidden border-warn">
      <div className="flex items-start gap-2 bg-warn-soft px-4 py-2">
        <TriangleAlert className="mt-0.5 size-4 shrink-0 text-warn" />
        <h2>
          <b className="font-semibold">
            {count(total, 'change')} made outside Portcullis {total === 1 ? 'widens' : 'widen'} access
          </b>
          , and nobody has reviewed {total === 1 ? 'it' : 'them'}.
        </h2>
      </div>
      <ul className="divide-y">
        {entries.map((entry) => (
          <Change key={entry.id} {...entry} />
        ))}
      </ul>
      <p className="border-t px-4 py-1.5 text-xs">
        <Link href={withParameters(PAGES.history, { show: 'widening' })} className="link">
          {total > entries.length ? `Review all ${total.toLocaleString('en-US')} in History` : 'Review in History'}
        </Link>
      </p>
    </section>
  );
}
