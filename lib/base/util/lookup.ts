/** The status is `denied` if the operator cannot see whether the thing is there. */
export type Lookup<Value> = { status: 'found'; value: Value } | { status: 'missing' | 'denied'; value?: undefined };

export const MISSING: Lookup<never> = { status: 'missing' };
export const DENIED: Lookup<never> = { status: 'denied' };

export function found<Value>(value: Value): Lookup<Value> {
  return { status: 'found', value };
}
