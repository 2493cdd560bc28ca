import { Failure } from '@/db/failure';
import type { Plan } from '@/lib/plan/plan';
import type { Context } from '@/lib/server/inspect';
import { accountChanges } from './accounts';
import type { Change } from './change';
import { firewallChanges } from './firewall';
import { grantChanges } from './grants';
import { roleChanges } from './roles';

const CHANGES = { ...accountChanges, ...roleChanges, ...grantChanges, ...firewallChanges };

type Changes = typeof CHANGES;

/** What a form or a command asks for. It never holds SQL to run. */
export type Intent = {
  [Kind in keyof Changes]: { kind: Kind } & (Changes[Kind] extends Change<infer Input> ? Input : never);
}[keyof Changes];

export function planIntent(context: Context, intent: Intent): Promise<Plan> {
  if (!Object.hasOwn(CHANGES, intent?.kind))
    throw new Failure('invalid', 'This is not a change that Portcullis knows.');
  return (CHANGES[intent.kind] as Change<unknown>).plan(context, intent);
}
