'use client';

import clsx from 'clsx';
import { useRef, type KeyboardEvent, type ReactNode } from 'react';
import { ProfileLink } from '@/components/firewall/marks';
import { AccountLink } from '@/components/names/account-name';
import { Checkbox } from '@/components/ui/checkbox';
import { Link } from '@/components/ui/link';
import { subjectName, type Finding } from '@/lib/reports/findings/finding';
import { saidOnce } from '@/lib/reports/findings/said-once';
import { nameOf } from './fix-button';
import type { Selection } from './use-selection';

export const keyOf = ({ subject, reason }: Finding): string => `${subjectName(subject)}\0${reason}`;

function SubjectLink({ subject }: Pick<Finding, 'subject'>): ReactNode {
  if ('user' in subject) return <AccountLink name={subject} />;
  if ('kind' in subject) return <ProfileLink profile={subject} />;
  if (!subject.href) return <span className="font-medium">{subject.part}</span>;
  return (
    <Link href={subject.href} className="font-medium hover:text-accent hover:underline">
      {subject.part}
    </Link>
  );
}

/** The arrow keys go from box to box, past the links and buttons between them. With Shift, they select on the way. */
export function moveAmongBoxes(event: KeyboardEvent<HTMLElement>): void {
  const boxes = [...event.currentTarget.querySelectorAll<HTMLInputElement>('input[type=checkbox]')];
  const from = boxes.indexOf(event.target as HTMLInputElement);
  const to = { ArrowDown: from + 1, ArrowUp: from - 1, Home: 0, End: boxes.length - 1 }[event.key];
  if (from < 0 || to === undefined) return;
  event.preventDefault();
  const box = boxes[to];
  box?.focus();
  if (event.shiftKey && to > 0 && box && !box.checked) box.click();
}

interface RowsProps {
  findings: Finding[];
  selection?: Selection;
  /** Gives the buttons of a row, if it has any of its own. */
  actionsOf(finding: Finding): ReactNode;
}

export function FindingRows({ findings, selection, actionsOf }: RowsProps): ReactNode {
  const sections = saidOnce(findings);
  const lastToggled = useRef('');
  const isExtending = useRef(false);
  const toggle = (key: string, isSelected: boolean): void => {
    const keys = sections.flatMap(({ rows }) => rows.map(({ finding }) => keyOf(finding)));
    const ends = [keys.indexOf(lastToggled.current), keys.indexOf(key)];
    const isRange = isExtending.current && !ends.includes(-1);
    selection?.set(isRange ? keys.slice(Math.min(...ends), Math.max(...ends) + 1) : [key], isSelected);
    lastToggled.current = key;
  };
  return sections.map(({ common, rows }) => {
    const actions = rows.map(({ finding }) => actionsOf(finding));
    const hasOnlyNames = rows.every(({ own }, index) => !own && !actions[index]);
    return (
      <div key={common} className={clsx('wrap-anywhere', common && 'border-t pb-2')}>
        {common && <p className="px-4 pt-2.5 pb-1.5">{common}</p>}
        <ul className={clsx(hasOnlyNames && 'gap-0 *:break-inside-avoid sm:columns-2 lg:columns-3')}>
          {rows.map(({ finding, own }, index) => (
            <li key={keyOf(finding)} className={clsx('flex items-start gap-3 px-4', common ? 'py-1' : 'border-t py-2')}>
              {selection && (
                <span className="flex h-6 shrink-0 items-center">
                  <Checkbox
                    aria-label={`Select ${nameOf(finding.subject)}`}
                    checked={selection.has(keyOf(finding))}
                    onClickCapture={({ shiftKey }) => void (isExtending.current = shiftKey)}
                    onChange={(isSelected) => toggle(keyOf(finding), isSelected)}
                  />
                </span>
              )}
              <div
                className={clsx(
                  'grid min-w-0 flex-1 items-start gap-x-4 gap-y-1',
                  !hasOnlyNames && 'md:grid-cols-[14rem_1fr_auto]',
                )}
              >
                <span className="py-0.5">
                  <SubjectLink subject={finding.subject} />
                </span>
                {own && <span className="py-0.5 text-muted">{own}</span>}
                {actions[index] && <span className="flex flex-wrap gap-1 md:col-start-3">{actions[index]}</span>}
              </div>
            </li>
          ))}
        </ul>
      </div>
    );
  });
}
