import { canRun, isDangerous, type Notice, type Preview, type Problem, type ShownStep } from '@/lib/base/plan/plan';
import { groupBy, type NonEmpty } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import type { ServerPreview } from './model';

type Shown = Pick<Preview, 'steps' | 'notices'>;

const endsConnection = ({ sql }: ShownStep): boolean => sql.startsWith('KILL ');
const comesAndGoes = ({ volatile, level }: Notice): boolean => !!volatile && level === 'info';

/** No two servers have the same open connections, so plans are compared without them. */
export function splitPreview({ steps, notices }: Shown): { shared: Shown; own: Shown } {
  return {
    shared: {
      steps: steps.filter((step) => !endsConnection(step)),
      notices: notices.filter((each) => !comesAndGoes(each)),
    },
    own: { steps: steps.filter(endsConnection), notices: notices.filter(comesAndGoes) },
  };
}

/** These are in the order in which a preview shows them, so that what needs attention comes first. */
const FATES = ['unknown', 'blocked', 'runs', 'follows', 'unchanged', 'duplicate'] as const;

export type Fate = (typeof FATES)[number];

export function fateOf({ standing, preview }: ServerPreview): Fate {
  if (standing.kind === 'unknown' || standing.kind === 'duplicate') return standing.kind;
  if (preview?.problems.length) return 'blocked';
  if (standing.kind === 'replica') return standing.through === undefined ? 'blocked' : 'follows';
  if (preview && canRun(preview)) return 'runs';
  return preview?.notices.some(({ drift }) => drift) ? 'blocked' : 'unchanged';
}

/** Puts the servers whose previews are alike into one group. */
export function foldPreviews(servers: ServerPreview[]): NonEmpty<ServerPreview>[] {
  const keyOf = (server: ServerPreview): string => {
    const { standing, preview } = server;
    return JSON.stringify([fateOf(server), standing, preview && splitPreview(preview).shared, preview?.problems]);
  };
  const rank = ([first]: NonEmpty<ServerPreview>): number =>
    2 * FATES.indexOf(fateOf(first)) - Number(!!first.preview && isDangerous(first.preview));
  return [...groupBy(servers, keyOf).values()].sort((left, right) => rank(left) - rank(right));
}

/** A form has one field for all servers, so a problem that only some of them have names them. */
export function fieldProblems(servers: ServerPreview[]): Problem[] {
  const planned = servers.filter(({ standing }) => standing.kind === 'direct');
  const found = planned.flatMap(({ server, preview }) =>
    (preview?.problems ?? []).filter(({ path }) => path).map((problem) => ({ server, problem })),
  );
  return [...groupBy(found, ({ problem }) => JSON.stringify(problem)).values()].map((alike) => {
    const { path, message } = alike[0].problem;
    const names = [...new Set(alike.map(({ server }) => server))];
    return { path, message: names.length === planned.length ? message : `On ${listed(names)}: ${message}` };
  });
}
