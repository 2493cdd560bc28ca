import { Graph, layout } from '@dagrejs/dagre';
import { firstOf, groupBy } from '@/lib/base/util/lists';
import type { RoleOverview } from './overview';

export const NODE_WIDTH = 260;
export const NODE_HEIGHT = 52;
const GAP = 28;
const MOST_ACCOUNTS_DRAWN = 14;

export interface PlacedNode {
  index: number;
  x: number;
  y: number;
}

export interface GraphLayout {
  nodes: PlacedNode[];
  edges: RoleOverview['memberships'];
  /** This many accounts hold the focused role, but are not drawn for lack of room. */
  accountsLeftOut: number;
}

function reachable(start: number, edges: GraphLayout['edges'], from: 0 | 1, to: 0 | 1): Set<number> {
  const outgoing = groupBy(edges, (edge) => String(edge[from]));
  const found = new Set([start]);
  for (const index of found) for (const edge of outgoing.get(String(index)) ?? []) found.add(edge[to]);
  return found;
}

/** Lays out one connected part, members to the left of the roles they hold. */
function layOutPart(
  indexes: number[],
  edges: GraphLayout['edges'],
): { nodes: PlacedNode[]; width: number; height: number } {
  if (indexes.length === 1)
    return { nodes: [{ index: firstOf(indexes), x: 0, y: 0 }], width: NODE_WIDTH, height: NODE_HEIGHT };
  const graph = new Graph().setGraph({ rankdir: 'LR', nodesep: 14, ranksep: 70 });
  for (const index of indexes) graph.setNode(String(index), { width: NODE_WIDTH, height: NODE_HEIGHT });
  for (const [member, role] of edges)
    if (graph.hasNode(String(member))) graph.setEdge(String(member), String(role), {});
  layout(graph);
  const nodes = indexes.map((index) => {
    const { x, y } = graph.node(String(index)) as { x: number; y: number };
    return { index, x: x - NODE_WIDTH / 2, y: y - NODE_HEIGHT / 2 };
  });
  return {
    nodes,
    width: Math.max(...nodes.map(({ x }) => x)) + NODE_WIDTH,
    height: Math.max(...nodes.map(({ y }) => y)) + NODE_HEIGHT,
  };
}

/** Laid out as one graph, 200 unrelated roles would be one endless column. So the parts are packed into rows. */
function layOut(indexes: number[], edges: GraphLayout['edges']): PlacedNode[] {
  const undirected = edges.flatMap((edge): GraphLayout['edges'] => [edge, [edge[1], edge[0], 0, 0]]);
  const placed = new Set<number>();
  const parts = indexes.flatMap((index) => {
    if (placed.has(index)) return [];
    const part = [...reachable(index, undirected, 0, 1)];
    for (const member of part) placed.add(member);
    return [layOutPart(part, edges)];
  });
  const area = parts.reduce((sum, { width, height }) => sum + (width + GAP) * (height + GAP), 0);
  const rowWidth = Math.max(Math.sqrt(area * 2), ...parts.map(({ width }) => width));
  const cursor = { x: 0, y: 0, nextRow: 0 };
  return parts
    .sort((left, right) => right.height - left.height)
    .flatMap(({ nodes, width, height }) => {
      if (cursor.x + width > rowWidth) Object.assign(cursor, { x: 0, y: cursor.nextRow });
      const moved = nodes.map((node) => ({ ...node, x: node.x + cursor.x, y: node.y + cursor.y }));
      cursor.x += width + GAP * 2;
      cursor.nextRow = Math.max(cursor.nextRow, cursor.y + height + GAP);
      return moved;
    });
}

/** Draws all roles, or one account or role with everything that it holds and everything that holds it. */
export function drawRoles({ roles, memberships }: RoleOverview, focus: number | undefined): GraphLayout {
  const roleIndexes = new Set(roles.map(({ index }) => index));
  const related =
    focus === undefined
      ? [...roleIndexes]
      : [...new Set([...reachable(focus, memberships, 0, 1), ...reachable(focus, memberships, 1, 0)])];
  const leftOut = new Set(
    related.filter((index) => index !== focus && !roleIndexes.has(index)).slice(MOST_ACCOUNTS_DRAWN),
  );
  const drawn = new Set(related.filter((index) => !leftOut.has(index)));
  const edges = memberships.filter(([member, role]) => drawn.has(member) && drawn.has(role));
  return { nodes: layOut([...drawn], edges), edges, accountsLeftOut: leftOut.size };
}
