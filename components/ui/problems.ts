import { createContext, useContext } from 'react';
import type { Problem } from '@/lib/base/plan/plan';

export interface FormProblems {
  problems: Problem[];
  /** The form was submitted, so fields that were never touched show their problems too. */
  revealed: boolean;
}

export const ProblemsContext = createContext<FormProblems>({ problems: [], revealed: false });

export function isUnder(problem: Problem, path: string): boolean {
  return problem.path === path || !!problem.path?.startsWith(`${path}.`);
}

export function useProblem(path: string | undefined, touched: boolean): string | undefined {
  const { problems, revealed } = useContext(ProblemsContext);
  return path && (touched || revealed) ? problems.find((problem) => isUnder(problem, path))?.message : undefined;
}
