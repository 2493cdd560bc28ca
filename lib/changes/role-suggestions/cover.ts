import { sumOf } from '@/lib/base/util/lists';
import { byId, weightOf, type Line } from './matrix';

/** A block is a role: each of its rows crosses each of its columns. Either side can be the accounts. */
export interface Block {
  rows: Line[];
  columns: Line[];
}

/** The search counts its steps and not its time, so that every machine gives the same answer. */
export interface Budget {
  steps: number;
}

/** A pattern is a block's columns, which any row that has them all may use. */
export interface Pattern {
  columns: Line[];
  weight: number;
  fits: Row[];
  users: number;
}

interface Choice {
  patterns: Pattern[];
  /** It costs one for each pattern, and one for each cell that they leave uncovered. */
  cost: number;
}

interface Row {
  line: Line;
  weight: number;
  options: Pattern[];
  choice: Choice;
}

export interface Move {
  gain: number;
  choices: Map<Row, Choice>;
}

function tally({ columns }: Pattern, amount: number): void {
  for (const column of columns) column.count += amount;
}

/** Returns the weight of the pattern's columns that are covered exactly this often. */
function weightCovered({ columns }: Pattern, times: number): number {
  let weight = 0;
  for (const column of columns) if (column.count === times) weight += column.weight;
  return weight;
}

/** A cover says which patterns each row uses, and works out what adding or dropping a pattern would gain. */
export class Cover {
  readonly patterns = new Set<Pattern>();
  private readonly rows = new Map<Line, Row>();

  constructor(
    lines: readonly Line[],
    blocks: readonly Block[],
    private readonly budget: Budget,
  ) {
    for (const line of lines) {
      const weight = weightOf([...line.crossing]);
      this.rows.set(line, { line, weight, options: [], choice: { patterns: [], cost: weight } });
      budget.steps -= line.crossing.size;
    }
    for (const block of blocks) {
      const pattern = this.patternOf(block.columns);
      this.offer(pattern);
      for (const line of block.rows) this.rows.get(line)?.choice.patterns.push(pattern);
    }
    for (const row of this.rows.values()) {
      row.choice = this.bestChoice(row, row.choice.patterns, row.options);
      for (const pattern of row.choice.patterns) pattern.users++;
    }
    for (const pattern of this.patterns) if (pattern.users === 0) this.withdraw(pattern);
  }

  get cost(): number {
    const ofRows = sumOf([...this.rows.values()], ({ line, choice }) => line.weight * choice.cost);
    return ofRows + sumOf([...this.patterns], ({ weight }) => weight);
  }

  get blocks(): Block[] {
    return [...this.patterns].map((pattern) => ({
      rows: pattern.fits.filter(({ choice }) => choice.patterns.includes(pattern)).map(({ line }) => line),
      columns: pattern.columns,
    }));
  }

  /** Returns the columns of each pattern that the line uses. */
  usedBy(line: Line): Line[][] {
    return this.rows.get(line)?.choice.patterns.map(({ columns }) => columns) ?? [];
  }

  patternOf(columns: Line[]): Pattern {
    const [rarest, ...others] = columns.toSorted((left, right) => left.crossing.size - right.crossing.size);
    let lines = [...(rarest?.crossing ?? [])];
    for (const { crossing } of others) {
      this.budget.steps -= 4 * lines.length;
      lines = lines.filter((line) => crossing.has(line));
    }
    const fits = lines.flatMap((line) => this.rows.get(line) ?? []);
    return { columns: columns.toSorted(byId), weight: weightOf(columns), fits, users: 0 };
  }

  adding(pattern: Pattern): Move {
    const choices = new Map<Row, Choice>();
    for (const row of pattern.fits) {
      const choice = this.choose(row, [...row.choice.patterns, pattern], []);
      if (choice.cost < row.choice.cost) choices.set(row, choice);
    }
    return this.moveTo(choices);
  }

  dropping(pattern: Pattern): Move {
    const others = (patterns: Pattern[]): Pattern[] => patterns.filter((other) => other !== pattern);
    const users = pattern.fits.filter(({ choice }) => choice.patterns.includes(pattern));
    return this.moveTo(
      new Map(users.map((row) => [row, this.bestChoice(row, others(row.choice.patterns), others(row.options))])),
    );
  }

  make({ choices }: Move): void {
    for (const [pattern, change] of this.changeInUsers(choices)) {
      pattern.users += change;
      if (pattern.users === 0) this.withdraw(pattern);
      else if (!this.patterns.has(pattern)) this.offer(pattern);
    }
    for (const [row, choice] of choices) row.choice = choice;
  }

  private offer(pattern: Pattern): void {
    this.patterns.add(pattern);
    for (const row of pattern.fits) row.options.push(pattern);
  }

  private withdraw(pattern: Pattern): void {
    this.patterns.delete(pattern);
    for (const row of pattern.fits) row.options = row.options.filter((other) => other !== pattern);
  }

  private changeInUsers(choices: Move['choices']): Map<Pattern, number> {
    const changes = new Map<Pattern, number>();
    for (const [row, choice] of choices) {
      for (const pattern of row.choice.patterns) changes.set(pattern, (changes.get(pattern) ?? 0) - 1);
      for (const pattern of choice.patterns) changes.set(pattern, (changes.get(pattern) ?? 0) + 1);
    }
    return changes;
  }

  /** A pattern is paid for when it gets its first user, and refunded when it loses its last. */
  private moveTo(choices: Move['choices']): Move {
    let gain = 0;
    for (const [row, choice] of choices) gain += row.line.weight * (row.choice.cost - choice.cost);
    for (const [{ users, weight }, change] of this.changeInUsers(choices)) {
      if (users === 0) gain -= weight;
      if (users + change === 0) gain += weight;
    }
    return { gain, choices };
  }

  private bestChoice(row: Row, present: Pattern[], options: Pattern[]): Choice {
    const mended = this.choose(row, present, options);
    const fresh = this.choose(row, [], options);
    return fresh.cost < mended.cost ? fresh : mended;
  }

  /** Adds the option that covers most for as long as that pays, and then leaves out what no longer does. */
  private choose(row: Row, start: Pattern[], options: Pattern[]): Choice {
    const taken: Pattern[] = [];
    let uncovered = row.weight;
    const take = (pattern: Pattern): void => {
      uncovered -= weightCovered(pattern, 0);
      tally(pattern, 1);
      taken.push(pattern);
      this.budget.steps -= 20 + 4 * pattern.columns.length;
    };
    start.forEach(take);
    while (uncovered > 1) {
      const next = this.coveringMost(options);
      if (!next) break;
      take(next);
    }
    const patterns = taken.filter((pattern) => {
      const own = weightCovered(pattern, 1);
      if (own > 1) return true;
      uncovered += own;
      tally(pattern, -1);
      return false;
    });
    for (const pattern of patterns) tally(pattern, -1);
    return { patterns, cost: patterns.length + uncovered };
  }

  private coveringMost(options: Pattern[]): Pattern | undefined {
    let best: Pattern | undefined;
    let most = 1;
    for (const pattern of options) {
      if (pattern.weight <= most) continue;
      this.budget.steps -= pattern.columns.length;
      const weight = weightCovered(pattern, 0);
      if (weight <= most) continue;
      best = pattern;
      most = weight;
    }
    return best;
  }
}
