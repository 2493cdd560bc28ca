import { itemAt } from '@/lib/base/util/lists';
import type { ListItem, Pattern } from './pattern';

const PLAIN_ASSIGNMENT = /^[^=]* = \?$/;
const STEPS_PER_CHARACTER = 20;

class Comparison {
  constructor(private stepsLeft: number) {}

  covers(rule: Pattern, statement: Pattern): boolean {
    if (this.stepsLeft-- <= 0 || rule.skeleton !== statement.skeleton) return false;
    if (rule.identity === statement.identity) return true;
    switch (rule.kind) {
      case 'sequence':
        return (
          statement.kind === 'sequence' &&
          rule.parts.every((part, index) => this.covers(part, itemAt(statement.parts, index)))
        );
      case 'choice':
        return statement.kind === 'choice' && rule.isWide;
      case 'rows':
        return statement.kind === 'rows' && rule.repeats && [...statement.forms].every((form) => rule.forms.has(form));
      case 'assignments':
        return statement.kind === 'assignments' && this.coversAssignments(rule.assignments, statement.assignments);
      case 'list': {
        const isSameList = statement.kind === 'list' && statement.separator === rule.separator;
        if (isSameList && this.coversItems(rule.items, statement.items)) return true;
        return this.coversItems(rule.items, [{ pattern: statement, repeats: false }]);
      }
    }
  }

  /** Every item of the rule must be there, in order. Only one that repeats in the rule may come more than once. */
  private coversItems(rule: ListItem[], statement: ListItem[]): boolean {
    // Each number is the index of a rule item that the statement's last item may have matched.
    let reached = [-1];
    for (const { pattern, repeats } of statement) {
      const candidates = new Set(reached.flatMap((index) => (rule[index]?.repeats ? [index, index + 1] : [index + 1])));
      reached = [...candidates].filter((index) => {
        const item = rule[index];
        return !!item && (item.repeats || !repeats) && this.covers(item.pattern, pattern);
      });
    }
    return reached.includes(rule.length - 1);
  }

  /** A statement may have some of the rule's assignments, each once, in any order if none can read another. */
  private coversAssignments(rule: Pattern[], statement: Pattern[]): boolean {
    const places = new Map(rule.map(({ skeleton }, index) => [skeleton, index]));
    const found = statement.map(({ skeleton }) => places.get(skeleton) ?? -1);
    const inOrder = found.every((place, index) => place > (found[index - 1] ?? -1));
    const arePlain = statement.every(({ identity }) => PLAIN_ASSIGNMENT.test(identity));
    if (found.includes(-1) || !(inOrder || (arePlain && new Set(found).size === found.length))) return false;
    return statement.every((assignment, index) => this.covers(itemAt(rule, itemAt(found, index)), assignment));
  }
}

/**
 * A rule allows a statement that repeats what the rule repeats, or is a narrower form of it. The work is bounded by the
 * statement's length, and the answer is no if it runs out.
 */
export function covers(rule: Pattern, statement: Pattern): boolean {
  return new Comparison(STEPS_PER_CHARACTER * (statement.identity.length + 1)).covers(rule, statement);
}
