import { withAttribute } from '@/lib/identity/accounts/metadata';
import type { Settings } from '@/lib/identity/accounts/settings';

/** This ordinary attribute tells pruning's lock from anyone else's. Listing the account again resets it. */
const PRUNED = 'portcullis_pruned';

export function asPruned(settings: Settings): Settings {
  return { ...settings, locked: true, attributes: withAttribute(settings.attributes, PRUNED, true) };
}

export function withoutPruning(settings: Settings): Settings {
  return { ...settings, attributes: withAttribute(settings.attributes, PRUNED, undefined) };
}

export function isPruned({ attributes }: Settings): boolean {
  return !!attributes.trim() && Object.hasOwn(JSON.parse(attributes) as object, PRUNED);
}
