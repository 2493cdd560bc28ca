import { Repeat } from 'lucide-react';
import { memo, type ReactNode } from 'react';
import { CODE_STYLE, highlighted, LONGEST_HIGHLIGHTED } from '@/components/ui/sql-code';
import { REPEAT_END, REPEAT_START, withRepeatsMarked } from '@/lib/firewall/rules/families';
import { formatRule } from '@/lib/firewall/rules/format';
import { tokenize } from '@/lib/base/mysql/sql/tokens';
import { lastOf } from '@/lib/base/util/lists';

const LONGEST_WITHOUT_SCROLLING = 4000;

export function Repeating({ children }: { children: ReactNode }): ReactNode {
  return (
    <mark className="rounded-sm border-b border-dashed border-accent bg-accent-soft box-decoration-clone px-0.5 text-inherit">
      {children}
      <Repeat role="img" aria-label="may repeat" className="ml-1 inline size-3 align-[-2px] text-accent" />
    </mark>
  );
}

function withMarks(text: string, colours: boolean): ReactNode[] {
  const levels: ReactNode[][] = [[]];
  for (const [index, token] of tokenize(text).entries()) {
    if (token.text === REPEAT_START) {
      levels.push([]);
    } else if (token.text === REPEAT_END && levels.length > 1) {
      const repeating = <Repeating key={index}>{levels.pop()}</Repeating>;
      lastOf(levels).push(repeating);
    } else {
      lastOf(levels).push(colours ? highlighted(token, index) : token.text);
    }
  }
  return levels.flat();
}

/** Lays a rule out for reading. In a tolerant profile, each part that may repeat is there once, and marked. */
export const RuleText = memo(function RuleText({ rule, tolerant }: { rule: string; tolerant: boolean }): ReactNode {
  const text = formatRule(tolerant ? withRepeatsMarked(rule) : rule);
  const isShort = text.length <= LONGEST_HIGHLIGHTED;
  const code = (
    <code className={CODE_STYLE}>{isShort || text.includes(REPEAT_START) ? withMarks(text, isShort) : text}</code>
  );
  if (text.length <= LONGEST_WITHOUT_SCROLLING) return code;
  return (
    <div tabIndex={0} className="max-h-80 overflow-y-scroll rounded-md border p-2">
      {code}
    </div>
  );
});
