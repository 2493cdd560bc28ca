'use client';

import { parseAsInteger, parseAsString, useQueryStates } from 'nuqs';
import type { ReactNode } from 'react';
import { FilterBar, SearchBox } from './filters';

const QUERY = { q: parseAsString.withDefault(''), page: parseAsInteger };

/** The search text is kept in the URL, and a new search goes back to the first page. */
export function useSearch(): [string, (text: string) => void] {
  const [{ q }, setQuery] = useQueryStates(QUERY);
  return [q, (text) => void setQuery({ q: text, page: null })];
}

/** A list whose only filter is a search shows this bar, and reads the text with `useSearch`. */
export function SearchBar({ label }: { label: string }): ReactNode {
  const [search, setSearch] = useSearch();
  return (
    <FilterBar values={{ q: search }} onChange={({ q = '' }) => setSearch(q)}>
      <SearchBox label={label} name="q" value={search} onChange={setSearch} />
    </FilterBar>
  );
}
