import { diffArrays } from 'diff';
import { depthChange, tokenize } from '@/lib/base/mysql/sql/tokens';
import { itemAt } from '@/lib/base/util/lists';
import { REPEAT_END, REPEAT_START } from './families';
import { FUNCTION_KEYWORDS, KEYWORDS } from './keywords';

const ONE_LINE = 88;
/** A word diff takes time in proportion to the length times the changes. */
const MOST_CHANGED_WORDS = 400;
const STARTS_CLAUSE = /^(FROM|WHERE|GROUP|HAVING|ORDER|LIMIT|UNION|VALUES|SET|LEFT|RIGHT|INNER|CROSS|JOIN|SELECT)$/;
const SPACE_BEFORE_PARENTHESIS =
  /^(IN|AND|OR|NOT|VALUES|FROM|JOIN|WHERE|ON|AS|EXISTS|SELECT|UNION|USING|OVER|KEY|ALL|ANY|WHEN|THEN|ELSE|HAVING|,|=|[<>!+*/-]=?)$/;

/** Without a parenthesis, a digest prints these words for others. */
const SPELLED_OUT: Readonly<Record<string, string | undefined>> = {
  CURDATE: 'CURRENT_DATE',
  CURTIME: 'CURRENT_TIME',
  NOW: 'CURRENT_TIMESTAMP',
  SYSTEM_USER: 'USER',
};

/**
 * Splits a rule into words for display. A function or a plain lower-case name needs no backticks, unless it would be a
 * keyword without them: a rule that is copied from a page is read as SQL.
 */
function wordsOf(rule: string): string[] {
  const words = tokenize(rule).flatMap(({ kind, text }) => (kind === 'space' ? [] : [text]));
  return words.map((word, at) => {
    const isCalled = words[at + 1] === '(';
    const name = (isCalled ? /^`([a-z_]\w*)`$/i : /^`([a-z_][a-z0-9_]*)`$/).exec(word)?.[1];
    if (!name) return isCalled ? word : (SPELLED_OUT[word] ?? word);
    const isKeyword = KEYWORDS.has(name.toUpperCase()) || (isCalled && FUNCTION_KEYWORDS.has(name.toUpperCase()));
    const isQualified =
      words[at - 1] === '.' || (words[at + 1] === '.' && /^`[a-z_][a-z0-9_]*`$/.test(words[at + 2] ?? ''));
    return isKeyword && !isQualified ? word : name;
  });
}

function spaceBetween(previous: string | undefined, word: string, beforePrevious: string | undefined): string {
  if (previous === undefined || /^[,.)]$/.test(word) || /^([.(]|@+)$/.test(previous)) return '';
  const isTable = /^(INTO|TABLE|\.)$/.test(beforePrevious ?? '');
  return word === '(' && !isTable && !SPACE_BEFORE_PARENTHESIS.test(previous) ? '' : ' ';
}

/** Returns the bare words, and the same words with the marks of repetition that stand around them. */
function withoutMarks(given: string[]): { words: string[]; marked: string[] } {
  const words: string[] = [];
  const marked: string[] = [];
  let opening = '';
  for (const word of given) {
    if (word === REPEAT_START) opening += word;
    else if (word === REPEAT_END) marked[marked.length - 1] += word;
    else {
      words.push(word);
      marked.push(opening + word);
      opening = '';
    }
  }
  return { words, marked };
}

/** The layout is only for reading. A rule is still stored and compared as a digest. */
export function formatRule(rule: string): string {
  const { words, marked } = withoutMarks(wordsOf(rule));
  const spaced = words.map((word, at) => spaceBetween(words[at - 1], word, words[at - 2]) + itemAt(marked, at));
  if (spaced.join('').length <= ONE_LINE) return spaced.join('');
  let depth = 0;
  return spaced
    .map((piece, at) => {
      const word = itemAt(words, at);
      depth += depthChange(word);
      const continues =
        /^(LEFT|RIGHT|INNER|CROSS|OUTER|DELETE)$/.test(words[at - 1] ?? 'DELETE') ||
        (/^(LEFT|RIGHT)$/.test(word) && words[at + 1] === '(');
      return depth === 0 && STARTS_CLAUSE.test(word) && !continues ? `\n${marked[at]}` : piece;
    })
    .join('');
}

export function inBrief(rule: string): string {
  const line = formatRule(rule.slice(0, 600)).replaceAll('\n', ' ');
  return line.length > 160 || rule.length > 600 ? `${line.slice(0, 160)}…` : line;
}

export interface DiffPart {
  text: string;
  change: 'same' | 'added' | 'removed';
}

export function diffRules(from: string, to: string): DiffPart[] {
  const shown: string[] = [];
  const spaced = (word: string): string => {
    const space = spaceBetween(shown.at(-1), word, shown.at(-2));
    shown.push(word);
    return space + word;
  };
  return diffArrays(wordsOf(from), wordsOf(to)).map((part) => ({
    change: changeOf(part),
    text: part.value.map(spaced).join(''),
  }));
}

function changeOf({ added, removed }: { added: boolean; removed: boolean }): DiffPart['change'] {
  if (added) return 'added';
  return removed ? 'removed' : 'same';
}

function sharedEnds(left: string, right: string): number {
  const most = Math.min(left.length, right.length);
  let start = 0;
  let end = 0;
  while (start < most && left[start] === right[start]) start++;
  while (end < most - start && left[left.length - 1 - end] === right[right.length - 1 - end]) end++;
  return start + end;
}

/** Finds the rule that differs from the statement in the fewest words, if any is at all like it. */
export function nearestRule(statement: string, rules: readonly string[]): string | undefined {
  // A word diff against 20,000 rules would be slow, so a cheap measure shortlists them.
  const shortlist = rules
    .filter((rule) => rule.length < 3 * statement.length + 100)
    .map((rule) => ({ rule, shared: sharedEnds(rule, statement) }))
    .sort((left, right) => right.shared - left.shared)
    .slice(0, 30);
  const words = wordsOf(statement);
  const scored = shortlist.map(({ rule }) => {
    const other = wordsOf(rule);
    const parts = diffArrays(other, words, { maxEditLength: MOST_CHANGED_WORDS }) ?? [];
    const same = parts.reduce((sum, part) => sum + (part.added || part.removed ? 0 : part.count), 0);
    return { rule, likeness: (2 * same) / (other.length + words.length) };
  });
  return scored.filter(({ likeness }) => likeness > 0.55).sort((left, right) => right.likeness - left.likeness)[0]
    ?.rule;
}
