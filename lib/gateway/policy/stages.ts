import { toFailure, type Failure } from '@/db/failure';
import { mayPass } from './store-problem';

/** A stage resolves to `postponed` if it has something to write and did not try, which says nothing about the store. */
export type Stage = () => Promise<'postponed' | void>;

/** Runs the writes of a flush, so that one that fails does not hold up the others. */
export class Stages {
  /** A stage stays here until it succeeds. The latest failure is the last. */
  private readonly failures = new Map<string, Failure>();

  /** Throws as long as any stage has not got over its failure. */
  async run(stages: Record<string, Stage>): Promise<void> {
    const working = Object.keys(stages).filter((name) => !this.failures.has(name));
    for (const name of [...working, ...this.failures.keys()]) {
      try {
        if ((await stages[name]?.()) !== 'postponed') this.failures.delete(name);
      } catch (error) {
        const failure = toFailure(error);
        this.failures.delete(name);
        this.failures.set(name, failure);
        // The others would probably wait just as long, or be refused too. They go first in the next run.
        if (mayPass(failure) || failure.kind === 'signed-out') throw failure;
      }
    }
    for (const name of Object.keys(stages)) {
      const failure = this.failures.get(name);
      if (failure) throw failure;
    }
  }
}
