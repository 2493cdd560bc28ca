export type NonEmpty<Item> = [Item, ...Item[]];

/** The caller knows that the index is in the list. A mistake fails here, and not as an `undefined` further on. */
export function itemAt<Item>(items: ArrayLike<Item>, index: number): Item {
  const item = items[index];
  if (item === undefined) throw new RangeError(`No item at ${index} of ${items.length}`);
  return item;
}

export function firstOf<Item>(items: readonly Item[]): Item {
  return itemAt(items, 0);
}

export function lastOf<Item>(items: readonly Item[]): Item {
  return itemAt(items, items.length - 1);
}

/** Returns the value kept under a key, which is made when it is first asked for. */
export function getOrCreate<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
  const known = cache.get(key);
  if (known !== undefined) return known;
  const value = make();
  cache.set(key, value);
  return value;
}

export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, NonEmpty<Item>> {
  const groups = new Map<string, NonEmpty<Item>>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function keyBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item> {
  return new Map(items.map((item) => [keyOf(item), item]));
}

export function uniqueBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Item[] {
  return [...groupBy(items, keyOf).values()].map(([first]) => first);
}

export function chunks<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** The sizes in each chunk add up to at most `most`. An item that is larger than that gets a chunk of its own. */
export function chunksWithin<Item>(items: readonly Item[], most: number, sizeOf: (item: Item) => number): Item[][] {
  const result: Item[][] = [];
  let chunk: Item[] = [];
  let room = 0;
  for (const item of items) {
    if (result.length === 0 || sizeOf(item) > room) {
      chunk = [];
      result.push(chunk);
      room = most;
    }
    chunk.push(item);
    room -= sizeOf(item);
  }
  return result;
}

export function without(items: readonly string[], ...excluded: (readonly string[])[]): string[] {
  const skipped = new Set(excluded.flat());
  return items.filter((item) => !skipped.has(item));
}

export function toggled(items: readonly string[], item: string): string[] {
  return items.includes(item) ? without(items, [item]) : [...items, item];
}

/** Returns the page asked for, or the nearest that exists. Anything but a number means the first page. */
export function pageWithin(wanted: number | string | undefined, total: number, pageSize: number): number {
  return Math.max(1, Math.min(Math.trunc(Number(wanted)) || 1, Math.ceil(total / pageSize)));
}

export function sumOf<Item>(items: readonly Item[], amountOf: (item: Item, index: number) => number): number {
  return items.reduce((sum, item, index) => sum + amountOf(item, index), 0);
}
