import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { escapePattern, firstWildcard, matchesPattern, unescapePattern } from '@/lib/base/util/like';

/** With partial_revokes ON, a database-level grant names one database, backslashes and all. */
export function coversDatabase(spelling: string, database: string, partialRevokes: boolean): boolean {
  return partialRevokes ? spelling === database : matchesPattern(spelling, database);
}

/** MySQL ranks a row without a wildcard highest, and the others by how late their first wildcard comes. */
export function specificity(pattern: string): number {
  if (pattern === '' || pattern === '%') return pattern.length;
  const position = firstWildcard(pattern);
  return position < 0 ? 128 : Math.min(position + 2, 127);
}

/**
 * A new grant keeps the spelling of a row that the account already has, because a second row for the same database
 * would hide the first instead of adding to it.
 */
export function spellDatabase(
  database: string,
  held: readonly Grant[],
  partialRevokes: boolean,
  ignoresEscapes = false,
): string {
  if (partialRevokes) return database;
  const isHeld = (spelling: string): boolean =>
    held.some(({ scope }) => scope.level === 'database' && scope.database === spelling);
  const escaped = escapePattern(database);
  const [usual, other] = ignoresEscapes ? [database.replace(/[\\%]/g, '_'), escaped] : [escaped, database];
  return isHeld(other) && !isHeld(usual) ? other : usual;
}

export interface PatternRemark {
  spelling: string;
  /** `dead` and `hidden` rows give less than they seem to. */
  kind: 'matches' | 'dead' | 'hidden';
  /** The row with this database name hides it. */
  rival?: string;
  /** It is hidden on this database. */
  database?: string;
  text: string;
}

/** Returns what each database-level row of one holder really covers. */
export function patternRemarks(
  grants: readonly Grant[],
  databases: readonly string[],
  partialRevokes: boolean,
): PatternRemark[] {
  const spellings = [...new Set(grants.flatMap(({ scope }) => (scope.level === 'database' ? [scope.database] : [])))];
  const candidates = [
    ...new Set([...databases, ...spellings.filter((spelling) => firstWildcard(spelling) < 0).map(unescapePattern)]),
  ];
  return spellings.flatMap((spelling): PatternRemark[] => {
    if (partialRevokes) {
      const dead = /[%\\]/.test(spelling) && !databases.includes(spelling);
      return dead
        ? [
            {
              spelling,
              kind: 'dead',
              text: `${spelling} matches nothing: with partial_revokes ON, % and \\ are plain characters.`,
            },
          ]
        : [];
    }
    if (firstWildcard(spelling) < 0) return [];
    const existing = databases.filter((database) => matchesPattern(spelling, database));
    const hidden = candidates
      .filter((database) => matchesPattern(spelling, database))
      .flatMap((database): PatternRemark[] => {
        const rival = spellings.find(
          (other) =>
            other !== spelling && specificity(other) >= specificity(spelling) && matchesPattern(other, database),
        );
        const verb = rival && specificity(rival) > specificity(spelling) ? 'hides' : 'may hide';
        return rival
          ? [
              {
                spelling,
                kind: 'hidden',
                rival,
                database,
                text: `On ${database}, the grant on ${rival} ${verb} the one on ${spelling}: MySQL uses one matching row, and does not add them up.`,
              },
            ]
          : [];
      });
    return [
      {
        spelling,
        kind: 'matches',
        text: `${spelling} is a pattern. It now matches ${existing.join(', ') || 'no database'}, and any later one that fits.`,
      },
      ...hidden,
    ];
  });
}
