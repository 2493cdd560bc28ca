import type { Cover } from './cover';
import { weightOf, type Line } from './matrix';

/** With many rows, each is paired only with its nearest in sorted order, so that there are about this many pairs. */
const PAIRS = 4000;

function compareSets(left: Line[], right: Line[]): number {
  const at = left.findIndex((line, index) => line !== right[index]);
  return at < 0 ? left.length - right.length : (left[at]?.id ?? 0) - (right[at]?.id ?? -1);
}

function* sharedParts(sets: Line[][]): Generator<Line[]> {
  const sorted = sets.filter((set) => set.length > 0).sort(compareSets);
  const reach = Math.min(sorted.length - 1, Math.ceil(PAIRS / sorted.length));
  for (let distance = 1; distance <= reach; distance++) {
    for (const [index, set] of sorted.entries()) {
      const other = new Set(sorted[index + distance]);
      yield set.filter((line) => other.has(line));
    }
  }
}

interface RowParts {
  all: Line[];
  used: Line[][];
  /** No pattern covers these. */
  rest: Line[];
  uncovered: number;
}

function* joinedParts(rows: RowParts[]): Generator<Line[]> {
  for (const { used, rest } of rows) {
    for (const [index, columns] of used.entries())
      for (const other of [rest, ...used.slice(index + 1)]) yield [...new Set([...columns, ...other])];
  }
}

/** Yields sets of columns that may be worth a block. The kinds take turns, because the search may stop at any point. */
export function* candidates(lines: readonly Line[], cover: Cover): Generator<Line[]> {
  const rows = lines.map((line): RowParts => {
    const used = cover.usedBy(line);
    const covered = new Set(used.flat());
    const all = [...line.crossing];
    const rest = all.filter((column) => !covered.has(column));
    return { all, used, rest, uncovered: line.weight * weightOf(rest) };
  });
  const wholes = rows.map(({ all }) => all);
  const rests = rows.toSorted((left, right) => right.uncovered - left.uncovered).map(({ rest }) => rest);
  const kinds = new Set([rests.values(), sharedParts(rests), joinedParts(rows), wholes.values(), sharedParts(wholes)]);
  while (kinds.size > 0) {
    for (const kind of kinds) {
      const next = kind.next();
      if (next.done) kinds.delete(kind);
      else yield next.value;
    }
  }
}
