import { accountKey } from '@/lib/base/mysql/names/account';
import { isOnObject, scopeKey, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, hasOwnGrantOption } from '@/lib/base/mysql/privileges/levels';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { effectsOf, othersNamedBy, type Effect } from '@/lib/base/plan/effect';
import type { Step } from '@/lib/base/plan/plan';

/** Two steps keep their order if one writes something that the other reads or writes. */
export interface Footprint {
  reads: string[];
  writes: string[];
}

/** Grants with the same key have side effects on each other. */
function interplayKey({ scope, privilege }: Grant, partialRevokes: boolean): string {
  if (isOnObject(scope) || (scope.level === 'database' && !partialRevokes))
    return `${scopeKey(tableOf(scope))} ${privilege}`;
  return hasOwnGrantOption(privilege) ? GRANT_OPTION : privilege;
}

function footprintOfEffect(effect: Effect, partialRevokes: boolean): Footprint {
  const key = accountKey(effect.account);
  const names = [effect.account, ...othersNamedBy(effect)].map(accountKey);
  const writing = (...parts: string[]): Footprint => ({ reads: names, writes: parts.map((part) => `${key}\0${part}`) });
  switch (effect.kind) {
    case 'create':
    case 'drop':
    case 'rename':
    case 'load':
      return { reads: [], writes: names };
    case 'grants':
      return writing(...[...effect.add, ...effect.remove].map((grant) => interplayKey(grant, partialRevokes)));
    case 'grant-role':
    case 'revoke-role':
      return writing(`role ${accountKey(effect.role)}`);
    case 'default-roles':
      return writing('default roles', ...effect.roles.map((role) => `role ${accountKey(role)}`));
    default:
      return writing('sign-in');
  }
}

export function footprintOf(step: Step, { partialRevokes }: ServerFacts): Footprint {
  const parts = effectsOf([step]).map((effect) => footprintOfEffect(effect, partialRevokes));
  return { reads: parts.flatMap(({ reads }) => reads), writes: parts.flatMap(({ writes }) => writes) };
}

/** Collects the steps that are put off, to tell which later ones must wait with them. */
export class PutOff {
  private readonly reads = new Set<string>();
  private readonly writes = new Set<string>();

  add({ reads, writes }: Footprint): void {
    for (const key of reads) this.reads.add(key);
    for (const key of writes) this.writes.add(key);
  }

  blocks({ reads, writes }: Footprint): boolean {
    return (
      reads.some((key) => this.writes.has(key)) || writes.some((key) => this.writes.has(key) || this.reads.has(key))
    );
  }
}
