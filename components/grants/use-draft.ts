import { useState } from 'react';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';

/** A draft holds the grants as edited so far, and their difference from those held. */
export interface Draft {
  grants: Grant[];
  add: Grant[];
  remove: Grant[];
  find(grant: Grant): Grant | undefined;
  isChanged(grant: Grant): boolean;
  edit(changes: { add?: Grant[]; remove?: Grant[] }): void;
  reset(): void;
}

/** Asking for one of the `temporary` grants again, as a preset does, is a change: it takes the end time away. */
export function useDraft(held: readonly Grant[], temporary: readonly Grant[]): Draft {
  const [edits, setEdits] = useState<ReadonlyMap<string, { grant: Grant; wanted: boolean }>>(new Map());
  const stored = new Map(held.map((grant) => [grantKey(grant), grant]));
  const ending = new Set(temporary.map(grantKey));
  const isHeldForGood = (key: string, grant: Grant): boolean =>
    stored.has(key) && !ending.has(key) && !stored.get(key)?.grantable === !grant.grantable;
  const changes = [...edits].filter(([key, { grant, wanted }]) =>
    wanted ? !isHeldForGood(key, grant) : stored.has(key),
  );
  const current = new Map(stored);
  for (const [key, { grant, wanted }] of changes) {
    if (wanted) current.set(key, grant);
    else current.delete(key);
  }
  const changed = new Set(changes.map(([key]) => key));
  const those = (wanted: boolean): Grant[] =>
    changes.filter(([, change]) => change.wanted === wanted).map(([, { grant }]) => grant);
  return {
    grants: [...current.values()],
    add: those(true),
    remove: those(false),
    find: (grant) => current.get(grantKey(grant)),
    isChanged: (grant) => changed.has(grantKey(grant)),
    edit({ add = [], remove = [] }) {
      const entries = (grants: Grant[], wanted: boolean) =>
        grants.map((grant) => [grantKey(grant), { grant, wanted }] as const);
      setEdits(new Map([...edits, ...entries(remove, false), ...entries(add, true)]));
    },
    reset: () => setEdits(new Map()),
  };
}
