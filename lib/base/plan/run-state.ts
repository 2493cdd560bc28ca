import type { Step, StepOutcome } from './plan';

/** Remembers how a plan's steps have ended so far, to decide which of the later ones run. */
export class RunState {
  private isStopped = false;
  private readonly failedGroups = new Set<string>();
  /** These groups have had a failure, even one that let their other steps run. */
  private readonly incompleteGroups = new Set<string>();
  /** The steps outside any group are counted under `undefined`. */
  private readonly begunGroups = new Set<string | undefined>();

  /** A step with an alarm has something to restore only once a step of its group may have taken effect. */
  mustRestore({ group, onFailure }: Step): boolean {
    return !!onFailure?.alarm && this.begunGroups.has(group?.name);
  }

  skips(step: Step): boolean {
    if (this.mustRestore(step)) return false;
    if (this.isStopped) return true;
    // A step outside every group may rely on any step before it.
    if (!step.group) return this.incompleteGroups.size > 0;
    const { name, needs = [] } = step.group;
    return this.failedGroups.has(name) || needs.some((group) => this.incompleteGroups.has(group));
  }

  stop(): void {
    this.isStopped = true;
  }

  record({ group, onFailure }: Step, state: StepOutcome['state']): void {
    if (state === 'done' || state === 'unknown') this.begunGroups.add(group?.name);
    if (state === 'unknown') this.isStopped = true;
    if (state !== 'done' && group) this.incompleteGroups.add(group.name);
    if (state === 'done' || onFailure?.proceed) return;
    if (group) this.failedGroups.add(group.name);
    else this.isStopped = true;
  }
}
