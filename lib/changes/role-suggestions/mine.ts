// The cost of a set of roles is their grants, their memberships, and the direct grants that remain. That is the same
// if accounts and grants swap places, so one local search runs on each side in turn: with the roles' grants fixed it
// finds better members, and with their members fixed it finds better grants.
import { setImmediate } from 'node:timers/promises';
import { firstOf } from '@/lib/base/util/lists';
import { candidates } from './candidates';
import { Cover, type Block, type Budget, type Pattern } from './cover';
import { toMatrix, type Line } from './matrix';

/** Both are indexes: `members` into the holdings, and `grants` as the holdings number them. */
export interface MinedRole {
  members: number[];
  grants: number[];
}

const STEPS = 300_000_000;
/** One look for new blocks may take this many, so that a large server still gets several turns on each side. */
const STEPS_IN_A_LOOK = STEPS / 12;
/** Another start pays most on a small server, where it also costs least. */
const STEPS_BEFORE_LAST_START = STEPS / 6;
const FEWEST_TURNS = 3;
/** The search ends with a turn that lowers the cost by less than this share. */
const LEAST_PROGRESS = 0.002;
/** Blocks are added best first. Those that gain this share of the best count as equal, which saves sorting again. */
const NEARLY_BEST = 0.8;

const transposed = (blocks: Block[]): Block[] => blocks.map(({ rows, columns }) => ({ rows: columns, columns: rows }));

function addBlocks(lines: Line[], cover: Cover, budget: Budget): void {
  const stopAt = budget.steps - STEPS_IN_A_LOOK;
  const seen = new Set<string>();
  let waiting: { pattern: Pattern; gain: number }[] = [];
  for (const columns of candidates(lines, cover)) {
    if (budget.steps < stopAt) break;
    budget.steps -= 50 + 20 * columns.length;
    const key = Uint32Array.from(columns.map(({ id }) => id))
      .sort()
      .join();
    if (columns.length === 0 || seen.has(key)) continue;
    seen.add(key);
    const pattern = cover.patternOf(columns);
    const { gain } = cover.adding(pattern);
    if (gain > 0) waiting.push({ pattern, gain });
  }
  while (waiting.length > 0) {
    waiting.sort((left, right) => right.gain - left.gain);
    const enough = firstOf(waiting).gain * NEARLY_BEST;
    for (const entry of waiting.filter(({ gain }) => gain >= enough)) {
      const move = cover.adding(entry.pattern);
      if (move.gain >= enough) cover.make(move);
      entry.gain = move.gain >= enough ? 0 : move.gain;
    }
    waiting = waiting.filter(({ gain }) => gain > 0);
  }
}

/** A block that only breaks even goes too, so each one that stays saves something. */
function dropBlocks(cover: Cover): void {
  for (let before = Infinity; cover.patterns.size < before;) {
    before = cover.patterns.size;
    for (const pattern of [...cover.patterns].sort((left, right) => right.weight - left.weight)) {
      const move = cover.dropping(pattern);
      if (move.gain >= 0) cover.make(move);
    }
  }
}

interface Solution {
  blocks: Block[];
  cost: number;
}

async function improveSide(lines: Line[], blocks: Block[], budget: Budget): Promise<Solution> {
  // A large server takes seconds, so the console serves others between the turns.
  await setImmediate();
  const cover = new Cover(lines, blocks, budget);
  if (budget.steps > 0) addBlocks(lines, cover, budget);
  dropBlocks(cover);
  return { blocks: cover.blocks, cost: cover.cost };
}

async function improve(rows: Line[], columns: Line[], start: Block[], budget: Budget): Promise<Solution> {
  let best = await improveSide(rows, start, budget);
  // A turn without a look for new blocks is cheap, and tidies what the last look left.
  for (let turn = 0; turn < FEWEST_TURNS || budget.steps > 0; turn++) {
    const turned = await improveSide(columns, transposed(best.blocks), budget);
    const next = await improveSide(rows, transposed(turned.blocks), budget);
    const progress = best.cost - next.cost;
    if (progress > 0) best = next;
    if (progress <= best.cost * LEAST_PROGRESS) break;
  }
  return best;
}

const oneBlockEach = (lines: Line[]): Block[] => lines.map((line) => ({ rows: [line], columns: [...line.crossing] }));

const itemsOf = (lines: Line[]): number[] => lines.flatMap(({ items }) => items).sort((left, right) => left - right);

/** Finds roles that give each member only grants that it holds. Two roles may give a member the same grant. */
export async function mineRoles(holdings: readonly (readonly number[])[]): Promise<MinedRole[]> {
  const { accounts, grants } = toMatrix(holdings);
  const budget = { steps: STEPS };
  const fromGrants = async (start: Block[]): Promise<Solution> => {
    const { blocks, cost } = await improve(grants, accounts, start, budget);
    return { blocks: transposed(blocks), cost };
  };
  // A local search ends near where it began, so it begins from no roles and from all, on each side.
  const otherStarts = [
    () => fromGrants([]),
    () => improve(accounts, grants, oneBlockEach(accounts), budget),
    () => fromGrants(oneBlockEach(grants)),
  ];
  let best = await improve(accounts, grants, [], budget);
  for (const search of otherStarts) {
    if (STEPS - budget.steps > STEPS_BEFORE_LAST_START) break;
    const found = await search();
    if (found.cost < best.cost) best = found;
  }
  return best.blocks.map(({ rows, columns }) => ({ members: itemsOf(rows), grants: itemsOf(columns) }));
}
