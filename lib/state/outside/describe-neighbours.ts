import type { Catalog } from '@/lib/identity/access/catalog';
import { mayShareClients } from '@/lib/identity/access/hosts';
import { asNetwork } from '@/lib/identity/accounts/addresses';
import { LOOPBACK } from '@/lib/identity/access/match';
import { chainEnds, memberChains } from '@/lib/identity/roles/graph';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { getOrCreate, groupBy, sumOf, uniqueBy } from '@/lib/base/util/lists';

/** One sample does this much work at most. Judging an account counts as 1, and the others are fractions of that. */
const MOST_WORK = 100_000;
const WORK_TO_COMPARE_HOSTS = 0.002;
const WORK_TO_RANK_NAMESAKES = 0.1;

/** A loopback client has both a name and an address. */
const isLoopback = (host: string): boolean => host === 'localhost' || LOOPBACK.includes(host);

/** All the clients of a host have a name or address that starts like this. */
function startOf(host: string): string {
  if (isLoopback(host)) return '';
  if (host.includes('/')) {
    const fixedOctets = Math.floor(Math.clz32(~(asNetwork(host)?.mask ?? 0)) / 8);
    return host.split(/[./]/, fixedOctets).join('.') + (fixedOctets % 4 > 0 ? '.' : '');
  }
  return host.replace(/[%_\\][^]*/, '');
}

/** Finds the few accounts that a change can bear on, so that a thousand changes need not each judge the whole server. */
export class Neighbours {
  private room = MOST_WORK;
  private readonly starts = new Map<string, string>();
  private readonly sharing = new Map<string, AccountName[]>();

  constructor(private readonly catalog: Catalog) {}

  private spend(work: number): boolean {
    if (work > this.room) return false;
    this.room -= work;
    return true;
  }

  private mayCover(wide: AccountName, narrow: AccountName): boolean {
    const start = ({ host }: AccountName): string => getOrCreate(this.starts, host, () => startOf(host));
    return isLoopback(narrow.host) || start(narrow).startsWith(start(wide));
  }

  /** Returns those with this user name, or none, whose hosts can cover another. */
  private widerThan({ user }: AccountName): AccountName[] {
    return getOrCreate(this.sharing, user, () => [
      ...this.catalog.named(user).filter(({ host }) => mayShareClients(host)),
      ...this.catalog.named(''),
    ]);
  }

  /** Returns those that hold one of these as a role, or may have their clients. */
  private reachedBy(touched: AccountName[]): AccountName[] {
    const { graph, server, principals } = this.catalog.data;
    const members = memberChains(graph, touched);
    const isMandatory = server.mandatoryRoles.some((role) => members.has(accountKey(role)));
    if (isMandatory || touched.some(({ user }) => user === '')) return [...touched, ...principals];
    const narrower = touched
      .filter(({ host }) => mayShareClients(host))
      .flatMap((name) =>
        this.catalog.named(name.user).filter((other) => this.mayCover(name, other) || this.mayCover(other, name)),
      );
    return [...chainEnds(members), ...narrower];
  }

  /** Gives undefined if judging them would take more work than is left. */
  of(touched: AccountName[]): AccountName[] | undefined {
    if (this.room < 1) return undefined;
    const reached = uniqueBy(this.reachedBy(touched), accountKey);
    const comparisons = sumOf(reached, (name) => this.widerThan(name).length);
    if (!this.spend(reached.length + comparisons * WORK_TO_COMPARE_HOSTS)) return undefined;
    const names = new Set(reached);
    for (const name of reached)
      for (const other of this.widerThan(name)) if (this.mayCover(other, name)) names.add(other);

    const all = uniqueBy(names, accountKey);
    const pairs = sumOf(
      [...groupBy(all, ({ user }) => user).values()],
      (namesakes) => (namesakes.length - 1) * namesakes.filter(({ host }) => mayShareClients(host)).length,
    );
    return this.spend(pairs * WORK_TO_RANK_NAMESAKES) ? all : undefined;
  }
}
