import { makeNotice, noticeIf, type Notice, type Preview } from '@/lib/base/plan/plan';
import { listed } from '@/lib/base/util/words';
import { previewChange } from '@/lib/changes/intents/apply';
import { endingOf, endsAny, footprintOf, mergeFootprints, type Footprint } from './footprint';
import { isPlaced, type EstateServer, type Placed } from './inspect-estate';
import { readReplicaNotices, readUnchosenReplicas, ringNotices } from './inspect-notices';
import { hasChange, readMissingSteps, readOwnAccounts } from './inspect-replica';
import type { BatchPreview, ServerPreview } from './model';
import { isDirect, whyLeftAlone, type OpenBatch } from './open-batch';
import { unknownFrom } from './reach';

interface Part extends ServerPreview {
  notices: Notice[];
  footprint?: Footprint;
}

/** The batch speaks for itself of what a plan says about replication. The fingerprint stays the plan's. */
function asPartOfBatch(preview: Preview, server: Placed, endsConnections: boolean): Preview {
  const isReplaced = ({ code }: Notice): boolean =>
    code === 'server-is-replica' || (code === 'replica-connections-unseen' && endsConnections);
  const refusal = preview.steps.length > 0 && preview.problems.length === 0 && whyLeftAlone(server);
  return {
    ...preview,
    notices: preview.notices.filter((notice) => !isReplaced(notice)),
    problems: refusal ? [{ message: refusal }] : preview.problems,
  };
}

async function previewDirect({ servers, history, intent }: OpenBatch, server: Placed): Promise<Part> {
  let footprint = mergeFootprints([]);
  const preview = await previewChange(server.context, history, intent, (plan) => {
    if (plan.problems.length === 0 && !whyLeftAlone(server)) footprint = footprintOf(plan);
  });
  const endsConnections = endsAny(endingOf(intent, footprint));
  return {
    footprint,
    server: server.name,
    standing: server.standing,
    preview: asPartOfBatch(preview, server, endsConnections),
    notices: [
      ...ringNotices(server),
      ...noticeIf(endsConnections && (await readUnchosenReplicas(server, servers)), 'replicas-not-chosen'),
    ],
  };
}

async function differenceNotice(batch: OpenBatch, replica: Placed): Promise<Notice> {
  const cause = replica.isStopped
    ? 'Its replication is stopped.'
    : 'It may be behind, filter changes out, or have been changed directly.';
  const items = await readMissingSteps(batch, replica);
  const text = `${replica.name} is not as asked, although its source is. ${cause}`;
  return makeNotice('replica-differs', items.length > 0 ? `${text} This is not done there:` : text, { items });
}

async function previewReplica(
  batch: OpenBatch,
  server: Placed,
  footprint: Footprint,
  isSourceClean: boolean,
): Promise<Part> {
  const { servers, history, intent } = batch;
  const sources = servers.filter(isPlaced).filter(({ name }) => server.feeds.some(({ source }) => source === name));
  const own = await readOwnAccounts(batch, { replica: server, sources });
  // No statement will reach the replica, so it is clean only if it is so already.
  const differs = !own && isSourceClean && !(await hasChange(batch, { replica: server, sources, footprint }));
  const ending = endingOf(intent, footprint);
  return {
    server: server.name,
    standing: server.standing,
    preview: await previewChange(server.context, history, ending),
    notices: [
      ...(await readReplicaNotices(server, footprint)),
      ...noticeIf(own, 'replica-differs'),
      ...(differs ? [await differenceNotice(batch, server)] : []),
      ...noticeIf(endsAny(ending) && (await readUnchosenReplicas(server, servers)), 'replicas-not-chosen'),
    ],
  };
}

function discardNotices({ intent }: OpenBatch, parts: Part[]): Notice[] {
  const unknown = parts.filter(({ standing }) => standing.kind === 'unknown').map(({ server }) => server);
  return noticeIf(
    intent.kind === 'rotation.discard' && unknown.length > 0 && parts.some(({ preview }) => preview?.steps.length),
    'rotation-may-be-missed',
    `${listed(unknown)} may have missed the rotation, so the old password may go on working there. After this, finishing the rotation needs the new password.`,
  );
}

export async function previewOpenBatch(batch: OpenBatch): Promise<BatchPreview> {
  const attempt = ({ name }: EstateServer, work: () => Promise<Part>): Promise<Part> =>
    batch.inTurn(work).catch((error: unknown) => ({ server: name, standing: unknownFrom(error), notices: [] }));
  const direct = new Map(
    batch.servers.filter(isDirect).map((server) => [server.name, attempt(server, () => previewDirect(batch, server))]),
  );
  const partOf = async (server: EstateServer): Promise<Part> => {
    const own = direct.get(server.name);
    if (own) return own;
    const { name, standing } = server;
    if (!isPlaced(server) || standing.kind !== 'replica') return { server: name, standing, notices: [] };
    const roots = await Promise.all(server.roots.flatMap((root) => direct.get(root) ?? []));
    const footprints = roots.flatMap(({ footprint }) => footprint ?? []);
    if (footprints.length === 0)
      return { server: name, standing: { kind: 'replica', sources: standing.sources }, notices: [] };
    const isSourceClean = roots.every(({ preview }) => preview?.steps.length === 0 && preview.problems.length === 0);
    return attempt(server, () => previewReplica(batch, server, mergeFootprints(footprints), isSourceClean));
  };
  const parts = await Promise.all(batch.servers.map(partOf));
  const planned = parts.filter(({ standing }) => standing.kind === 'direct').flatMap(({ preview }) => preview ?? []);
  return {
    title: planned.find(({ title }) => title)?.title ?? '',
    servers: parts.map(({ server, standing, preview }) => ({ server, standing, ...(preview && { preview }) })),
    notices: [...parts.flatMap(({ notices }) => notices), ...discardNotices(batch, parts)],
  };
}
