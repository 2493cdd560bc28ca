// GRANT ALL is some 70 privileges. This shortens them for reading, while what is stored and searched names each.
import {
  DATABASE_PRIVILEGES,
  isDynamic,
  STATIC_PRIVILEGES,
  TABLE_PRIVILEGES,
} from '@/lib/base/mysql/privileges/levels';
import type { Comparison } from '@/lib/base/plan/plan';
import { groupBy, without } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { HistoryEntry } from './entry';

const PRIVILEGES_ON = /^([A-Z][A-Z0-9_ ,]*) on ([^]+)$/;

const isGlobal = (where: string): boolean => where.startsWith('*.*');

function allAt(where: string): string[] {
  if (isGlobal(where)) return STATIC_PRIVILEGES;
  return where.includes('.*') ? DATABASE_PRIVILEGES : TABLE_PRIVILEGES;
}

/** Takes lines such as "SELECT, INSERT on shop.*", and leaves any others as they are. */
export function withAllCollapsed(lines: string[]): string[] {
  const parsed = lines.map((line) => {
    const [, list, where = ''] = PRIVILEGES_ON.exec(line) ?? [];
    return { line, where, privileges: list?.split(', ') ?? [] };
  });
  const groups = groupBy(parsed, ({ where }) => where);
  const heldOn = (where: string): string[] => (groups.get(where) ?? []).flatMap(({ privileges }) => privileges);
  const whole = new Set([...groups.keys()].filter((where) => without(allAt(where), heldOn(where)).length === 0));
  const hasAllStatic = [...whole].some(isGlobal);
  return parsed.flatMap((each) => {
    const { line, where } = each;
    const isOfDynamic = hasAllStatic && isGlobal(where) && heldOn(where).every(isDynamic);
    if (!whole.has(where) && !isOfDynamic) return line;
    if (groups.get(where)?.[0] !== each) return [];
    const others = without(heldOn(where), allAt(where));
    // Which dynamic privileges make up ALL depends on the components that the server had then, so they are counted.
    const dynamic = others.filter(isDynamic);
    const parts = [
      ...(isOfDynamic ? [] : [isGlobal(where) ? 'ALL static privileges' : 'ALL']),
      ...(dynamic.length > 0 ? [count(dynamic.length, 'dynamic privilege')] : []),
      ...without(others, dynamic),
    ];
    return `${parts.join(', ')} on ${where}`;
  });
}

export function rowsInShort(rows: Comparison[]): Comparison[] {
  return rows.map((row) => ({ ...row, before: withAllCollapsed(row.before), after: withAllCollapsed(row.after) }));
}

export function inShort(entry: HistoryEntry): HistoryEntry {
  return {
    ...entry,
    differences: entry.differences && rowsInShort(entry.differences),
    notices: entry.notices.map((notice) => ({ ...notice, items: notice.items && withAllCollapsed(notice.items) })),
  };
}
