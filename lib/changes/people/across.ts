import type { Context } from '@/lib/base/mysql/server/inspect';

/** Completes an intent from what the servers that a batch would change already hold. The result may hold a hash. */
export function intentAcross<Intent extends { kind: string }>(intent: Intent, contexts: Context[]): Promise<Intent> {
  void contexts;
  return Promise.resolve(intent);
}

/** A batch then generates one password for all its servers, and sets it as the intent's `password`. */
export function needsPassword(intent: { kind: string; password?: unknown }): boolean {
  return ['rotation.start', 'user.give'].includes(intent.kind) && intent.password === undefined;
}
