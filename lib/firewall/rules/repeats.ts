import { getOrCreate, itemAt } from '@/lib/base/util/lists';
import { MORE_ROWS, type DigestReader } from './digest-reader';
import { list, mergeCounts, ORDERED_SEPARATORS, type Group, type ListItem, type Pattern } from './pattern';

export interface Span {
  start: number;
  end: number;
}

export interface Repeating extends Span {
  separator: string;
}

/** A copy is a repetition of a part, with the separator before it. The second copy proves that the part repeats. */
export interface Copy extends Span {
  isSecond: boolean;
}

/** An item's span takes in its neighbouring copies. */
interface PlacedItem extends ListItem, Span {}

const COMPARISONS_PER_ITEM = 50;

/** Finds the runs of several items that come again at once, as in A B A B. It gives up rather than take long. */
function groupsIn(items: ListItem[]): Group[] {
  const places = new Map<string, number[]>();
  const forms = items.map(({ pattern, most }, index) => {
    const alike = getOrCreate(places, `${most > 1} ${pattern.identity}`, () => []);
    return { alike, rank: alike.push(index) - 1 };
  });
  let comparisonsLeft = COMPARISONS_PER_ITEM * items.length;
  const timesRepeated = (start: number, length: number): number => {
    let end = start + length;
    while (comparisonsLeft-- > 0 && forms[end]?.alike === itemAt(forms, end - length).alike) end++;
    return Math.floor((end - start) / length);
  };
  const groupAt = (start: number): Group | undefined => {
    const { alike, rank } = itemAt(forms, start);
    for (let later = rank + 1; later < alike.length && comparisonsLeft > 0; later++) {
      const length = itemAt(alike, later) - start;
      const times = timesRepeated(start, length);
      if (times > 1) return { start, length, times };
    }
    return undefined;
  };
  const groups: Group[] = [];
  for (let at = 0; at < items.length;) {
    const group = groupAt(at);
    if (group) groups.push(group);
    at += group ? group.length * group.times : 1;
  }
  return groups;
}

/** Reads the lists of a digest, and notes where its text repeats. */
export class Repeats {
  /** Each entry is the first copy of a part that repeats. */
  readonly repeating: Repeating[] = [];
  readonly copies: Copy[] = [];
  charactersInCopies = 0;

  constructor(
    private readonly reader: DigestReader,
    private readonly onlyNeighbours: boolean,
  ) {}

  /** Reads one item and any separator before it. `earlierCopies` says how often the list has had it already. */
  item(read: () => Pattern, earlierCopies: (pattern: Pattern) => number): Pattern {
    const { reader, repeating, copies } = this;
    const from = reader.previousEnd;
    const before = {
      repeating: repeating.length,
      copies: copies.length,
      distinctCharacters: from - this.charactersInCopies,
    };
    const pattern = read();
    const earlier = earlierCopies(pattern);
    if (earlier === 0) return pattern;
    const isSecond = earlier === 1;
    this.charactersInCopies = reader.previousEnd - before.distinctCharacters;
    repeating.length = before.repeating;
    if (!isSecond) copies.length = before.copies;
    const previous = copies.at(-1);
    if (previous?.end === from && !previous.isSecond && !isSecond) previous.end = reader.previousEnd;
    else copies.push({ start: from, end: reader.previousEnd, isSecond });
    return pattern;
  }

  /**
   * Reads items between separators, and folds equal ones into one that repeats. Where the order matters, only neighbours
   * are folded. The arms of a CASE have WHEN in place of a separator.
   */
  list(separator: string, read: () => Pattern): Pattern {
    const { reader } = this;
    const isOrdered = this.onlyNeighbours || ORDERED_SEPARATORS.includes(separator);
    const shown = separator === 'WHEN' ? '' : separator;
    const items: PlacedItem[] = [];
    const foldable = new Map<string, PlacedItem>();
    do {
      let { start } = reader;
      const readNext = (): Pattern => {
        if (items.length > 0 && shown) reader.take();
        start = reader.start;
        return read();
      };
      const pattern = this.item(readNext, ({ identity }) => foldable.get(identity)?.most ?? 0);
      let item = foldable.get(pattern.identity);
      if (item) {
        if (item.most === 1) this.repeating.push({ start: item.start, end: item.end, separator: shown });
        mergeCounts(item.pattern, pattern);
        item.least++;
        item.most++;
        item.end = reader.previousEnd;
      } else {
        item = { pattern, least: 1, most: 1, start, end: reader.previousEnd };
        if (isOrdered) foldable.clear();
        foldable.set(pattern.identity, item);
        items.push(item);
      }
      if (separator === ',' && reader.previous.endsWith(MORE_ROWS)) item.most = Infinity;
    } while (reader.token === separator);
    const groups = isOrdered && !this.onlyNeighbours && items.length >= 4 ? groupsIn(items) : [];
    for (const group of groups) this.noteGroup(items, group, shown);
    if (!isOrdered) items.sort((left, right) => (left.pattern.identity < right.pattern.identity ? -1 : 1));
    return list(separator, items, groups);
  }

  private noteGroup(items: PlacedItem[], { start, length, times }: Group, separator: string): void {
    const endOfCopy = (copy: number): number => itemAt(items, start + copy * length - 1).end;
    const first = endOfCopy(1);
    const second = endOfCopy(2);
    // A mark for each branch says how many repeat, also in a copy of the page's text.
    const marks = Array<string>(length).fill(separator).join(' ... ');
    this.repeating.push({ start: itemAt(items, start).start, end: first, separator: marks });
    this.copies.push({ start: first, end: second, isSecond: true });
    if (times > 2) this.copies.push({ start: second, end: endOfCopy(times), isSecond: false });
  }
}
