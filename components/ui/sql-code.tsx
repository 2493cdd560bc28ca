import clsx from 'clsx';
import type { ReactNode } from 'react';
import { type Token, tokenize } from '@/lib/sql/tokens';

const LONGEST_HIGHLIGHTED = 20_000;

function colourOf({ kind, text }: Token): string | undefined {
  if (kind === 'word') return text === text.toUpperCase() ? 'text-accent' : undefined;
  return {
    string: 'text-good',
    number: 'text-warn',
    placeholder: 'text-warn',
    comment: 'text-muted',
    symbol: 'text-muted',
  }[kind as string];
}

export function SqlCode({ sql, className }: { sql: string; className?: string }): ReactNode {
  return (
    <code className={clsx('block font-mono text-xs leading-5 wrap-anywhere whitespace-pre-wrap', className)}>
      {sql.length > LONGEST_HIGHLIGHTED
        ? sql
        : tokenize(sql).map((token, index) => {
            const colour = colourOf(token);
            return colour ? (
              <span key={index} className={colour}>
                {token.text}
              </span>
            ) : (
              token.text
            );
          })}
    </code>
  );
}
