import clsx from 'clsx';
import type { ReactNode } from 'react';
import { tokenize, type Token } from '@/lib/base/mysql/sql/tokens';

export const LONGEST_HIGHLIGHTED = 20_000;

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

export const CODE_STYLE = 'block font-mono text-xs leading-5 wrap-anywhere whitespace-pre-wrap';

export function highlighted(token: Token, key: number): ReactNode {
  const colour = colourOf(token);
  if (!colour) return token.text;
  return (
    <span key={key} className={colour}>
      {token.text}
    </span>
  );
}

export function SqlCode({ sql, className }: { sql: string; className?: string }): ReactNode {
  return (
    <code className={clsx(CODE_STYLE, className)}>
      {sql.length > LONGEST_HIGHLIGHTED ? sql : tokenize(sql).map(highlighted)}
    </code>
  );
}
