import * as z from 'zod';
import { renewingDatabase, type Database } from '@/db/database';
import { Failure } from '@/db/failure';
import { applyBatch, previewBatch } from '@/lib/changes/estate/batch';
import type { BatchPreview, Member } from '@/lib/changes/estate/model';
import type { Intent } from '@/lib/changes/intents/intents';
import { startAttempt } from './running-change';
import type { Runtime } from './runtime';
import type { Session } from './sessions';

const KINDS = ['user.offboard', 'user.give', 'rotation.start', 'rotation.discard'] as const;

export type BatchIntent = Extract<Intent, { kind: (typeof KINDS)[number] }>;

const selection = z.object({
  // The rest of an intent is checked by its own change, which names the field.
  intent: z.looseObject({ kind: z.enum(KINDS) }),
  servers: z.array(z.string()).min(1),
  /** These servers have just failed to answer. They stay unknown, and nothing waits for them again. */
  silent: z.array(z.string()).default([]),
});

const confirmation = selection.extend({
  fingerprints: z.record(z.string(), z.string()),
  acknowledged: z.boolean().optional(),
  reason: z.string().optional(),
  attemptId: z.string(),
});

function failingAtOnce(): Database {
  return renewingDatabase(() => Promise.reject(new Failure('unreachable', 'It did not answer when last asked.')), 0);
}

function parse<Schema extends z.ZodType>(schema: Schema, request: unknown): z.output<Schema> {
  const parsed = schema.safeParse(request);
  if (parsed.success) return parsed.data;
  throw new Failure('invalid', 'On several servers, you can offboard, rotate or give access. Choose at least one.');
}

/** A request only chooses among the configured servers, and each is reached with the browser's own sign-in to it. */
function choose(
  { config }: Runtime,
  held: Session[],
  { servers, silent }: z.output<typeof selection>,
): { members: Member[]; used: Session[] } {
  const configured = config.servers.map(({ name }) => name);
  const stranger = servers.find((name) => !configured.includes(name));
  if (stranger !== undefined) throw new Failure('invalid', `This console has no server named ${stranger}.`);
  const used: Session[] = [];
  const members = configured
    .filter((name) => servers.includes(name))
    .map((name): Member => {
      const session = held.find(({ target }) => target.address.name === name);
      if (!session) return { name };
      session.activeAt = Date.now();
      const { target, reader } = session;
      if (silent.includes(name)) return { name, target, reader: failingAtOnce() };
      used.push(session);
      return { name, target, reader };
    });
  return { members, used };
}

export function previewOnServers(runtime: Runtime, held: Session[], request: unknown): Promise<BatchPreview> {
  const chosen = parse(selection, request);
  return previewBatch(choose(runtime, held, chosen).members, runtime.history, chosen.intent as BatchIntent);
}

/** Starts the change for the page of `session`, and gives the id of the attempt. */
export function startBatch(runtime: Runtime, session: Session, held: Session[], request: unknown): string {
  const chosen = parse(confirmation, request);
  const { intent, fingerprints, acknowledged, reason, attemptId } = chosen;
  const { members, used } = choose(runtime, held, chosen);
  startAttempt(runtime, session, {
    attemptId,
    others: used.filter((each) => each !== session),
    run(onProgress) {
      // Each reader then signs in again first, which ends a sign-in that MySQL refuses before the change tries it too.
      for (const { reader } of used) reader.close();
      onProgress({ done: 0, total: members.length });
      const confirmed = { fingerprints, acknowledged, reason, onProgress };
      return applyBatch(members, runtime.history, intent as BatchIntent, confirmed);
    },
  });
  return attemptId;
}
