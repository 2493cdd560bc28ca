import { useState } from 'react';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';

/** A draft holds the grants as edited so far, and their difference from those held. */
export interface Draft {
  grants: Grant[];
  add: Grant[];
  remove: Grant[];
  find(grant: Grant): Grant | undefined;
  isChanged(grant: Grant): boolean;
  /** A preset also asks for the temporary grants that it includes, which takes their end time away. */
  edit(changes: { add?: Grant[]; remove?: Grant[]; isPreset?: boolean }): void;
  reset(): void;
}

interface Edit {
  grant: Grant;
  wanted: boolean;
  isPreset: boolean;
}

export function useDraft(held: readonly Grant[], temporary: readonly Grant[]): Draft {
  const [edits, setEdits] = useState<ReadonlyMap<string, Edit>>(new Map());
  const stored = new Map(held.map((grant) => [grantKey(grant), grant]));
  const ending = new Set(temporary.map(grantKey));
  const isChange = (key: string, { grant, wanted, isPreset }: Edit): boolean => {
    const heldGrant = stored.get(key);
    if (!wanted) return !!heldGrant;
    return !heldGrant || !heldGrant.grantable !== !grant.grantable || (isPreset && ending.has(key));
  };
  const changes = [...edits].filter(([key, edit]) => isChange(key, edit));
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
    edit({ add = [], remove = [], isPreset = false }) {
      const entries = (grants: Grant[], wanted: boolean) =>
        grants.map((grant) => [grantKey(grant), { grant, wanted, isPreset }] as const);
      setEdits(new Map([...edits, ...entries(remove, false), ...entries(add, true)]));
    },
    reset: () => setEdits(new Map()),
  };
}
