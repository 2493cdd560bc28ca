'use client';

import clsx from 'clsx';
import { useState, type ReactNode } from 'react';
import type { FirewallStatus } from '@/lib/firewall/protection/inspect-overview';
import { itemAt, lastOf } from '@/lib/base/util/lists';

const SAMPLES = 60;
const SERIES = [
  { counter: 'granted', label: 'Granted', colour: 'text-good' },
  { counter: 'suspicious', label: 'Suspicious', colour: 'text-warn' },
  { counter: 'denied', label: 'Blocked', colour: 'text-danger' },
  { counter: 'cached', label: 'Active rules', colour: 'text-accent' },
] as const;

/** Each counter gets a line from the time the page opened. Statements are drawn as a rate, and rules as a level. */
export function CounterChart({ status }: { status: FirewallStatus }): ReactNode {
  const [samples, setSamples] = useState([status]);
  if (status.at > lastOf(samples).at) setSamples([...samples.slice(-SAMPLES), status]);
  return (
    <div className="grid grid-cols-2 gap-3 lg:grid-cols-4">
      {SERIES.map(({ counter, label, colour }) => {
        const values = samples.slice(1).map(({ counters, at }, index) => {
          const earlier = itemAt(samples, index);
          return counter === 'cached'
            ? counters.cached
            : (Math.max(0, counters[counter] - earlier.counters[counter]) * 1000) / (at - earlier.at);
        });
        const highest = Math.max(1, ...values);
        const points = values.map(
          (value, index) => `${SAMPLES - values.length + index + 1},${38 - (value / highest) * 34}`,
        );
        return (
          <figure key={counter} aria-label={label} className="panel overflow-hidden">
            <figcaption className="px-4 pt-3">
              <span className="flex justify-between text-xs text-muted">
                {label}
                {counter !== 'cached' && values.length > 0 && (
                  <span className="tabular-nums">{lastOf(values).toFixed(1)} a second</span>
                )}
              </span>
              <b className="text-2xl font-semibold tabular-nums">{status.counters[counter].toLocaleString('en-US')}</b>
            </figcaption>
            <svg
              aria-hidden
              viewBox={`0 0 ${SAMPLES} 40`}
              preserveAspectRatio="none"
              className={clsx('h-11 w-full', colour)}
            >
              <line
                x1={0}
                x2={SAMPLES}
                y1={38}
                y2={38}
                stroke="var(--color-edge)"
                strokeDasharray="2 3"
                vectorEffect="non-scaling-stroke"
              />
              {points.length > 0 && (
                <polygon
                  points={`${SAMPLES - points.length + 1},40 ${points.join(' ')} ${SAMPLES},40`}
                  fill="currentColor"
                  opacity={0.12}
                />
              )}
              <polyline
                points={points.join(' ')}
                fill="none"
                stroke="currentColor"
                strokeWidth={1.5}
                vectorEffect="non-scaling-stroke"
              />
            </svg>
          </figure>
        );
      })}
    </div>
  );
}
