'use client';

import clsx from 'clsx';
import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { AccountLink } from '@/components/names/account-name';
import { Checkbox } from '@/components/ui/checkbox';
import { SearchBox } from '@/components/ui/filters';
import { Pager } from '@/components/ui/pager';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { groupBy, pageWithin, sumOf } from '@/lib/base/util/lists';
import { includesText } from '@/lib/base/util/words';
import type { Extras } from '@/lib/changes/role-suggestions/extras';
import { nearMissText, type AccountRow, type Draft } from './suggestion-draft';

const PAGE_SIZE = 15;
const LONGEST_PLACE = 28;
/** About this many letters fit across the picture, beside the names. */
const LETTERS_ACROSS = 72;
const NAME_CELL = 'sticky left-0 z-10 w-56 max-w-56 min-w-40 border-r bg-panel px-3 text-left max-sm:max-w-40';

type Choose = (keys: string[], isChosen: boolean) => void;

interface Paged<Item> {
  matching: Item[];
  shown: Item[];
  pager: ReactNode;
}

/** Each part of the picture has pages of its own, so that thousands of members cannot bury a near miss. */
function usePaged<Item>(noun: string, items: Item[], search: string, textOf: (item: Item) => string): Paged<Item> {
  const [wanted, setWanted] = useState({ search, page: 1 });
  const matching = items.filter((item) => includesText(textOf(item), search));
  const page = pageWithin(wanted.search === search ? wanted.page : 1, matching.length, PAGE_SIZE);
  const pager = matching.length > PAGE_SIZE && (
    <div role="group" aria-label={`Pages of ${noun}`}>
      <Pager page={page} pageSize={PAGE_SIZE} total={matching.length} onPage={(to) => setWanted({ search, page: to })}>
        <span className="-ml-2">{noun}</span>
      </Pager>
    </div>
  );
  return { matching, shown: matching.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE), pager };
}

/** Names of one family often differ only at their end, so a long one loses its middle. */
function shortened(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most ? [...letters.slice(0, most / 2), '…', ...letters.slice(1 - most / 2)].join('') : text;
}

function partsOf(grant: Grant): { privilege: string; place: string } {
  const [privilege = '', place = ''] = grantLabel(grant).split(/ on (.*)/s);
  return { privilege, place: shortened(place, LONGEST_PLACE) };
}

/** Gives the places to write above their privileges, if there is room to write all the headings across. */
function placesAcross(grants: Grant[]): { place: string; span: number }[] | undefined {
  const groups = [...groupBy(grants, ({ scope }) => scopeKey(scope)).values()];
  const widthOf = (text: string): number => Math.max(...text.split(' ').map(({ length }) => length)) + 2;
  const width = sumOf(groups, (group) =>
    Math.max(
      partsOf(group[0]).place.length + 2,
      sumOf(group, (grant) => widthOf(partsOf(grant).privilege)),
    ),
  );
  // The place of a grantable privilege says so, and cannot stand for its neighbours.
  if (width > LETTERS_ACROSS || grants.some(({ grantable }) => grantable)) return undefined;
  return groups.map((group) => ({ place: partsOf(group[0]).place, span: group.length }));
}

function GrantLabel({ grant, isAcross }: { grant: Grant; isAcross: boolean }): ReactNode {
  const { privilege, place } = partsOf(grant);
  if (isAcross)
    return (
      <span aria-hidden className="px-1.5 text-xs font-medium">
        {privilege}
      </span>
    );
  return (
    <span aria-hidden className="rotate-180 text-xs whitespace-pre [writing-mode:vertical-rl]">
      <span className="font-medium">{privilege}</span>
      <span className="font-normal text-muted"> on {place}</span>
    </span>
  );
}

function Mark({ isHeld, isMoved }: { isHeld: boolean; isMoved: boolean }): ReactNode {
  const held = isMoved
    ? { label: 'Moves to the role', look: 'border-transparent bg-solid forced-color-adjust-none' }
    : { label: 'Stays direct', look: 'border-muted' };
  const { label, look } = isHeld ? held : { label: 'Not held', look: 'border-warn bg-warn-soft text-warn' };
  return (
    <span
      role="img"
      aria-label={label}
      className={clsx('mx-auto grid size-3.5 place-items-center rounded-full border', look)}
    >
      {!isHeld && <X className="size-2.5" strokeWidth={3} />}
    </span>
  );
}

/** Ticks or unticks all that the filter lets through, on every page. */
function ChooseAll<Item extends { isChosen: boolean }>({
  label,
  items,
  keyOf,
  onChoose,
}: {
  label: string;
  items: Item[];
  keyOf(item: Item): string;
  onChoose: Choose;
}): ReactNode {
  return (
    <label className="flex items-center gap-2 text-xs font-medium text-muted">
      <Checkbox
        checked={items.length > 0 && items.every(({ isChosen }) => isChosen)}
        onChange={(isChosen) => onChoose(items.map(keyOf), isChosen)}
      />
      {label}
    </label>
  );
}

interface PictureProps {
  draft: Draft;
  extras: Extras;
  onAccounts: Choose;
  onGrants: Choose;
}

/** Draws accounts against grants. A tick on a row or a column says that the role takes it. */
export function SuggestionPicture({ draft, extras, onAccounts, onGrants }: PictureProps): ReactNode {
  const [accountSearch, setAccountSearch] = useState('');
  const [grantSearch, setGrantSearch] = useState('');
  const nameOf = ({ account }: AccountRow): string => accountLabel(account);
  const members = usePaged('members', draft.members, accountSearch, nameOf);
  const nearMisses = usePaged('near misses', draft.nearMisses, accountSearch, nameOf);
  const grants = usePaged('grants', draft.grants, grantSearch, ({ grant }) => grantLabel(grant));
  const allGrants = draft.grants.map(({ grant }) => grant);
  const isLarge = Math.max(draft.members.length, draft.nearMisses.length, draft.grants.length) > PAGE_SIZE;
  const columns = grants.shown.map((column, index) => {
    const before = grants.shown[index - 1]?.grant.scope;
    const startsScope = before && scopeKey(before) !== scopeKey(column.grant.scope);
    return { ...column, key: grantKey(column.grant), edge: startsScope && 'border-l' };
  });
  const places = placesAcross(columns.map(({ grant }) => grant));

  const heading = (content: ReactNode): ReactNode => (
    <tr>
      <th scope="rowgroup" className={clsx(NAME_CELL, 'h-8 border-t bg-page!')}>
        {content}
      </th>
      <td colSpan={columns.length + 1} className="border-t bg-page" />
    </tr>
  );
  const row = ({ account, lacks, isChosen, whyNot }: AccountRow): ReactNode => {
    const lacked = new Set(lacks.map(grantKey));
    const extra = extras[accountKey(account)];
    return (
      <tr key={accountKey(account)} className="group hover:bg-page">
        <th scope="row" className={clsx(NAME_CELL, 'border-t py-0.5 font-normal group-hover:bg-page')}>
          <div className="flex gap-2">
            <Checkbox
              aria-label={`Include ${accountLabel(account)}`}
              className="mt-0.75"
              checked={isChosen}
              unavailable={whyNot}
              onChange={(value) => onAccounts([accountKey(account)], value)}
            />
            <div className="min-w-0 wrap-anywhere [&_span]:whitespace-pre-wrap">
              <p title={accountLabel(account)} className="line-clamp-2">
                <AccountLink name={account} tab="privileges" />
              </p>
              {lacks.length > 0 && <p className="text-xs text-warn">{nearMissText(lacks, allGrants)}</p>}
              {extra && <p className="text-xs text-muted">{extra}</p>}
            </div>
          </div>
        </th>
        {columns.map((column) => (
          <td key={column.key} className={clsx('border-t', column.edge)}>
            <Mark isHeld={!lacked.has(column.key)} isMoved={isChosen && column.isChosen} />
          </td>
        ))}
        <td className="border-t" />
      </tr>
    );
  };

  return (
    <>
      {isLarge && (
        <div className="grid gap-2 sm:grid-cols-2 *:w-auto!">
          <SearchBox label="Filter accounts" value={accountSearch} onChange={setAccountSearch} />
          <SearchBox label="Filter grants" value={grantSearch} onChange={setGrantSearch} />
        </div>
      )}
      <div className="panel isolate overflow-hidden">
        <div className="scrolls-sideways scroll-pl-40 sm:scroll-pl-56">
          <table aria-label="Accounts by grants" className="w-full border-separate border-spacing-0">
            <thead>
              {places && (
                <tr aria-hidden>
                  <td className={NAME_CELL} />
                  {places.map(({ place, span }, index) => (
                    <td
                      key={index}
                      colSpan={span}
                      className={clsx(
                        'border-b px-1.5 py-1 text-center text-xs whitespace-pre text-muted',
                        index > 0 && 'border-l',
                      )}
                    >
                      {place}
                    </td>
                  ))}
                  <td className="w-0 border-b" />
                </tr>
              )}
              <tr>
                <td className={clsx(NAME_CELL, 'py-2 align-bottom')}>
                  <ChooseAll
                    label={grantSearch ? `Matching grants (${grants.matching.length})` : 'All grants'}
                    items={grants.matching}
                    keyOf={({ grant }) => grantKey(grant)}
                    onChoose={onGrants}
                  />
                </td>
                {columns.map(({ grant, key, isChosen, edge }) => (
                  <th key={key} scope="col" className={clsx('min-w-7 py-2 align-bottom', !places && 'w-9', edge)}>
                    <label title={grantLabel(grant)} className="flex flex-col items-center gap-2">
                      <GrantLabel grant={grant} isAcross={!!places} />
                      <Checkbox
                        aria-label={`Include ${grantLabel(grant)}`}
                        checked={isChosen}
                        onChange={(value) => onGrants([key], value)}
                      />
                    </label>
                  </th>
                ))}
                <td />
              </tr>
            </thead>
            <tbody>
              {heading(
                <ChooseAll
                  label={accountSearch ? `Matching members (${members.matching.length})` : 'All members'}
                  items={members.matching}
                  keyOf={({ account }) => accountKey(account)}
                  onChoose={onAccounts}
                />,
              )}
              {members.shown.map(row)}
            </tbody>
            {nearMisses.shown.length > 0 && (
              <tbody>
                {heading(<span className="text-xs font-medium text-muted">Near misses</span>)}
                {nearMisses.shown.map(row)}
              </tbody>
            )}
          </table>
        </div>
        {members.pager}
        {nearMisses.pager}
        {grants.pager}
      </div>
      <p aria-hidden className="flex flex-wrap gap-x-4 gap-y-1 text-xs text-muted *:flex *:items-center *:gap-1.5">
        <span>
          <Mark isHeld isMoved /> Moves to the role
        </span>
        <span>
          <Mark isHeld isMoved={false} /> Stays direct
        </span>
        <span>
          <Mark isHeld={false} isMoved={false} /> Not held
        </span>
      </p>
    </>
  );
}
