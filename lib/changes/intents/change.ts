import type * as z from 'zod';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { refusedPlan, withProblems, type Plan } from '@/lib/base/plan/plan';

export interface ChangeContext extends Context {
  history: ChangeHistory;
}

/** Each kind of change checks its intent, and turns it into a plan. */
export interface Change<Input> {
  plan(context: ChangeContext, input: Input): Promise<Plan>;
}

export function defineChange<Schema extends z.ZodType>(
  schema: Schema,
  inspectAndPlan: (context: ChangeContext, intent: z.output<Schema>) => Promise<Plan>,
): Change<z.input<Schema>> {
  return {
    async plan(context, input) {
      const parsed = schema.safeParse(input);
      if (parsed.success) return inspectAndPlan(context, parsed.data);
      const problems = parsed.error.issues
        .slice(0, 200)
        .map(({ path, message }) => ({ path: path.join('.'), message }));
      return withProblems(refusedPlan(), problems);
    },
  };
}
