import { groupBy, itemAt } from '@/lib/base/util/lists';
import { holdsNoExpression, keepsDependentOrder, targetOf } from './assignments';
import { FALSE_CONDITION } from './digest-reader';
import { isRowOfFewerColumns } from './fewer-columns';
import { frameOf, ORDERED_SEPARATORS, type Group, type ListItem, type Pattern, type PatternOf } from './pattern';
import { canSupply } from './placement';

const STEPS_PER_CHARACTER = 20;
/** Values alone can make such a condition false. */
const ONLY_VALUES = /^(?:\?(?: (?:[!<>]?=|[<>]|<=>) \?)?|\(\?\))$/;

const once = (pattern: Pattern): ListItem[] => [{ pattern, least: 1, most: 1 }];
const isFalse = ({ identity }: Pattern): boolean => identity === FALSE_CONDITION;
const testsList = (pattern: Pattern): boolean => pattern.kind === 'sequence' && pattern.testsList;

class Comparison {
  private stepsLeft: number;

  /** If the statement is itself a rule, whatever it repeats stands for any number of copies. */
  constructor(
    statement: Pattern,
    private readonly isRule: boolean,
  ) {
    this.stepsLeft = STEPS_PER_CHARACTER * (statement.identity.length + 1);
  }

  private readonly step = (): boolean => this.stepsLeft-- > 0;

  /**
   * `inFilter` says that only AND and OR lie between these patterns and a WHERE, HAVING, ON or WHEN. There, and only
   * there, a false condition does the same as IN (NULL), which an attacker could have sent anyway.
   */
  covers(rule: Pattern, statement: Pattern, inFilter = false): boolean {
    if (!this.step() || (rule.skeleton !== statement.skeleton && !statement.hasFalse)) return false;
    if (rule.identity === statement.identity) return true;
    switch (rule.kind) {
      case 'sequence':
        return this.coversSequence(rule, statement, inFilter);
      case 'filter':
        return statement.kind === 'filter' && this.covers(rule.condition, statement.condition, true);
      case 'choice':
        return statement.kind === 'choice' && rule.isWide;
      case 'rows':
        return statement.kind === 'rows' && this.coversRows(rule, statement);
      case 'assignments':
        return statement.kind === 'assignments' && this.coversAssignments(rule, statement.assignments);
      case 'list':
        return this.coversList(rule, statement, inFilter);
    }
  }

  private coversSequence(rule: PatternOf<'sequence'>, statement: Pattern, inFilter: boolean): boolean {
    const mayBeEmpty = inFilter && rule.testsList;
    if (isFalse(statement)) return mayBeEmpty || ONLY_VALUES.test(rule.identity);
    if (statement.kind === 'list')
      return (
        mayBeEmpty && statement.separator === 'AND' && this.coversInAnyOrder(once(rule), statement.items, 'AND', true)
      );
    return (
      statement.kind === 'sequence' &&
      statement.parts.length === rule.parts.length &&
      (!statement.hasFalse || frameOf(rule.skeleton) === frameOf(statement.skeleton)) &&
      rule.parts.every((part, index) => this.covers(part, itemAt(statement.parts, index)))
    );
  }

  private coversList({ separator, items, groups }: PatternOf<'list'>, statement: Pattern, inFilter: boolean): boolean {
    const coversItems = (sent: ListItem[]): boolean =>
      ORDERED_SEPARATORS.includes(separator)
        ? this.coversInOrder(items, groups, sent)
        : this.coversInAnyOrder(items, sent, separator, inFilter);
    if (statement.kind === 'list' && statement.separator === separator) {
      const mayRepeatMore = this.isRule && statement.groups.length > 0;
      if (!mayRepeatMore && coversItems(statement.items)) return true;
    }
    return coversItems(once(statement));
  }

  /** Every item of the rule must be there, in order. Only an item or a group that repeats in the rule may come again. */
  private coversInOrder(rule: ListItem[], groups: Group[], statement: ListItem[]): boolean {
    // After any copy of a group may come its start again, or whatever follows its last copy.
    const jumps = new Map<number, number[]>();
    for (const { start, length, times } of groups)
      for (let copy = 1; copy <= times; copy++) jumps.set(start + copy * length - 1, [start, start + times * length]);
    const after = (index: number): number[] => [index + 1, ...(jumps.get(index) ?? [])];
    // Each number is the index of a rule item that the statement's last item may have matched.
    let reached = [-1];
    for (const { pattern, most } of statement) {
      const candidates = reached.flatMap((index) => [
        ...after(index),
        ...((rule[index]?.most ?? 1) > 1 ? [index] : []),
      ]);
      reached = [...new Set(candidates)].filter((index) => {
        const item = rule[index];
        return !!item && (item.most > 1 || most === 1) && this.covers(item.pattern, pattern);
      });
      if (reached.length === 0) return false;
    }
    return reached.some((index) => after(index).includes(rule.length));
  }

  /** Every item of the rule must be there, and each of the statement's needs a place. One that repeats has any number. */
  private coversInAnyOrder(rule: ListItem[], statement: ListItem[], separator: string, inFilter: boolean): boolean {
    const places = rule.map((item, index) => ({ ...item, index, needs: 1, givers: [] as number[] }));
    const bySkeleton = groupBy(places, ({ pattern }) => pattern.skeleton);
    // SQLAlchemy spells an empty list IN (NULL) AND (1 != 1), where the second half changes nothing.
    const takesFalse = inFilter && separator === 'AND' && rule.some(({ pattern }) => testsList(pattern));
    const unplaced: { needs: number; givers: number[] }[] = [];
    for (const [index, { pattern, most }] of statement.entries()) {
      const candidates = pattern.hasFalse ? places : (bySkeleton.get(pattern.skeleton) ?? []);
      const fitting = candidates.filter((place) => this.covers(place.pattern, pattern, inFilter));
      if (this.stepsLeft <= 0) return false;
      for (const place of fitting) place.givers.push(index);
      if (fitting.some((place) => place.most > 1) || (takesFalse && isFalse(pattern))) continue;
      if (fitting.length === 0) return false;
      unplaced.push({ needs: this.isRule && most > 1 ? Infinity : most, givers: fitting.map((place) => place.index) });
    }
    // If each side can be served by itself, one pairing serves both (Mendelsohn and Dulmage).
    const copies = statement.map(({ least }) => (this.isRule ? 1 : least));
    const single = rule.map(() => 1);
    return canSupply(places, copies, this.step) && canSupply(unplaced, single, this.step);
  }

  private coversRows(rule: PatternOf<'rows'>, { columns, forms, repeats }: PatternOf<'rows'>): boolean {
    if (repeats && !rule.repeats) return false;
    if (columns?.join('\0') === rule.columns?.join('\0'))
      return [...forms.keys()].every((form) => rule.forms.has(form));
    if (!columns || !rule.columns) return false;
    const { length } = rule.columns;
    const placeOf = new Map(rule.columns.map((column, place) => [column, place]));
    const places = columns.map((column) => placeOf.get(column) ?? -1);
    if (places.includes(-1) || new Set(places).size < places.length) return false;
    return [...forms.values()].every((row) =>
      [...rule.forms.values()].some((ruleRow) => {
        this.stepsLeft -= row.length;
        return this.step() && isRowOfFewerColumns(ruleRow, length, row, places);
      }),
    );
  }

  /** A statement may have each of the rule's assignments once, in any order that gives the same result. */
  private coversAssignments({ assignments, mayOmit }: PatternOf<'assignments'>, statement: Pattern[]): boolean {
    const bySkeleton = new Map(assignments.map(({ skeleton }, place) => [skeleton, place]));
    const byTarget = new Map(assignments.map((assignment, place) => [targetOf(assignment), place]));
    const placed = statement.map((assignment) => ({
      assignment,
      place: bySkeleton.get(assignment.skeleton) ?? byTarget.get(targetOf(assignment)) ?? -1,
    }));
    const taken = new Set(placed.map(({ place }) => place));
    if (taken.has(-1) || taken.size < placed.length) return false;
    const mayBeMissing = (assignment: Pattern): boolean =>
      mayOmit === 'any' || (mayOmit === 'values' && holdsNoExpression(assignment));
    return (
      assignments.every((assignment, place) => taken.has(place) || mayBeMissing(assignment)) &&
      placed.every(({ assignment, place }) => this.covers(itemAt(assignments, place), assignment)) &&
      keepsDependentOrder(placed)
    );
  }
}

/**
 * A rule allows a statement that repeats what the rule repeats, or is a narrower form of it. The work is bounded by the
 * statement's length, and the answer is no if it runs out.
 */
export function covers(rule: Pattern, statement: Pattern): boolean {
  return new Comparison(statement, false).covers(rule, statement);
}

/** Returns whether one rule allows everything that another does. */
export function coversRule(wider: Pattern, narrower: Pattern): boolean {
  return new Comparison(narrower, true).covers(wider, narrower);
}
