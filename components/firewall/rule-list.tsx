'use client';

import { defaultRangeExtractor, useVirtualizer } from '@tanstack/react-virtual';
import clsx from 'clsx';
import { Trash2, Undo2 } from 'lucide-react';
import { useCallback, useMemo, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { flushSync } from 'react-dom';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import type { ReviewedRule } from '@/lib/firewall/profiles/review';
import { itemAt } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { RiskFlags } from './marks';
import { EvidenceBadges, EvidenceLine } from './rule-evidence';
import { RuleText } from './rule-text';

const STEPS: Record<string, number> = {
  ArrowDown: 1,
  j: 1,
  ArrowUp: -1,
  k: -1,
  PageDown: 10,
  PageUp: -10,
  End: Infinity,
  Home: -Infinity,
};

type Line = ReviewedRule | { heading: string; rules: number };

const keyOf = (line: Line): string => ('rule' in line ? line.rule : `\0${line.heading}`);

interface RuleListProps {
  groups: [heading: string, rules: ReviewedRule[]][];
  removed: ReadonlySet<string>;
  recording: boolean;
  tolerant: boolean;
  isOnceRare: boolean;
  isNew(rule: string): boolean;
  onToggle(rule: ReviewedRule): void;
}

/** Draws only the rules in view. One of them is the list's single tab stop. */
export function RuleList({
  groups,
  removed,
  recording,
  tolerant,
  isOnceRare,
  isNew,
  onToggle,
}: RuleListProps): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const lines = useMemo(
    () => groups.flatMap(([heading, rules]): Line[] => [{ heading, rules: rules.length }, ...rules]),
    [groups],
  );
  const ruleIndexes = useMemo(() => lines.flatMap((line, index) => ('rule' in line ? [index] : [])), [lines]);
  const [cursor, setCursor] = useState<string>();
  const position = useMemo(
    () =>
      Math.max(
        0,
        ruleIndexes.findIndex((index) => (lines[index] as ReviewedRule).rule === cursor),
      ),
    [lines, ruleIndexes, cursor],
  );
  const current = itemAt(ruleIndexes, position);
  // eslint-disable-next-line react-hooks/incompatible-library -- the React Compiler is not in use
  const list = useVirtualizer({
    count: lines.length,
    getScrollElement: () => scroller.current,
    getItemKey: useCallback((index: number) => keyOf(itemAt(lines, index)), [lines]),
    estimateSize: () => 37,
    overscan: 8,
    rangeExtractor: useCallback(
      (range: Parameters<typeof defaultRangeExtractor>[0]) =>
        [...new Set([...defaultRangeExtractor(range), current])].sort((left, right) => left - right),
      [current],
    ),
  });

  const onKeyDown = (event: KeyboardEvent): void => {
    const removes = event.key === 'Delete' || event.key === 'Backspace';
    const step = removes ? 1 : STEPS[event.key];
    if (step === undefined || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (removes) onToggle(lines[current] as ReviewedRule);
    const next = itemAt(ruleIndexes, Math.max(0, Math.min(position + step, ruleIndexes.length - 1)));
    flushSync(() => setCursor((lines[next] as ReviewedRule).rule));
    scroller.current?.querySelector<HTMLElement>('button[tabindex="0"]')?.focus();
  };

  return (
    <div ref={scroller} className="max-h-[70vh] min-h-24 scroll-py-16 overflow-y-auto" onKeyDown={onKeyDown}>
      <ul aria-label="Rules" className="relative" style={{ height: list.getTotalSize() }}>
        {list.getVirtualItems().map(({ index, key, start }) => {
          const line = itemAt(lines, index);
          const placed = { ref: list.measureElement, 'data-index': index, style: { top: start } };
          if ('heading' in line) {
            return (
              <li key={key} {...placed} className="absolute flex w-full gap-2 border-b bg-page px-4 py-1.5 text-xs">
                <h2 className="font-semibold">{line.heading}</h2>
                <span className="text-muted">{line.rules.toLocaleString('en-US')}</span>
              </li>
            );
          }
          const isRemoved = removed.has(line.rule);
          return (
            <li
              key={key}
              {...placed}
              className={clsx(
                'absolute flex w-full flex-wrap items-start gap-x-2 border-b py-1.5 pr-2 pl-4 focus-within:shadow-[inset_3px_0_var(--color-accent)]',
                isRemoved && 'bg-danger-soft',
              )}
            >
              <div id={`rule-${index}`} className={clsx('min-w-0 flex-1 py-0.5', isRemoved && '[&_code]:line-through')}>
                <RuleText rule={line.rule} tolerant={tolerant} />
                {line.narrower.length > 0 && (
                  <p className="text-xs text-muted">Includes {count(line.narrower.length, 'narrower rule')}.</p>
                )}
                <RiskFlags risks={line.risks} />
              </div>
              <span className="flex flex-col items-end gap-1 pt-0.5 sm:flex-row">
                {line.evidence && <EvidenceBadges evidence={line.evidence} isOnceRare={isOnceRare} />}
                {isNew(line.rule) && <Badge tone="good">New</Badge>}
                {line.only === 'cache' && (
                  <Badge
                    tone={recording ? 'neutral' : 'warning'}
                    title="Active, but not saved. A change of mode saves it."
                  >
                    {recording ? 'Unsaved' : '+ Not saved'}
                  </Badge>
                )}
                {line.only === 'storage' && (
                  <Badge tone="warning" title="Not allowed until a reload">
                    − Saved, not active
                  </Badge>
                )}
              </span>
              <Button
                variant="quiet"
                small
                aria-label="Remove rule"
                aria-describedby={`rule-${index}`}
                aria-pressed={isRemoved}
                title={isRemoved ? 'Keep' : 'Remove'}
                tabIndex={index === current ? 0 : -1}
                onFocus={() => setCursor(line.rule)}
                onClick={() => onToggle(line)}
              >
                {isRemoved ? <Undo2 /> : <Trash2 />}{' '}
              </Button>
              {line.evidence && <EvidenceLine evidence={line.evidence} />}
            </li>
          );
        })}
      </ul>
    </div>
  );
}
