'use client';

import clsx from 'clsx';
import { ChevronRight } from 'lucide-react';
import { useContext, useState, type ReactNode } from 'react';
import { isUnder, ProblemsContext } from './problems';

interface SectionProps {
  title: string;
  /** The summary is shown while the section is closed. */
  summary: string;
  /** A problem at one of these paths keeps the section open, so that it is seen. */
  paths?: string[];
  initiallyOpen?: boolean;
  disabled?: boolean;
  children: ReactNode;
}

export function Section({
  title,
  summary,
  paths = [],
  initiallyOpen = false,
  disabled,
  children,
}: SectionProps): ReactNode {
  const [open, setOpen] = useState(initiallyOpen);
  // The fields stay mounted once they were shown, so that closing the section loses nothing typed.
  const [mounted, setMounted] = useState(open);
  if (open && !mounted) setMounted(true);
  const { problems, revealed } = useContext(ProblemsContext);
  if (!open && revealed && problems.some((problem) => paths.some((path) => isUnder(problem, path)))) setOpen(true);
  return (
    <section className="panel">
      <h2>
        <button
          type="button"
          aria-expanded={open}
          className="flex h-11 w-full items-center gap-2 rounded-lg px-3 text-left"
          onClick={() => setOpen(!open)}
        >
          <ChevronRight className={clsx('size-3.5 shrink-0 text-muted transition-transform', open && 'rotate-90')} />
          <span className="max-w-[80%] shrink-0 truncate font-semibold">{title}</span>
          {!open && <span className="ml-auto truncate pr-1 pl-4 text-muted">{summary}</span>}
        </button>
      </h2>
      {mounted && (
        <fieldset hidden={!open} disabled={disabled} className="grid min-w-0 gap-4 border-t p-4 sm:grid-cols-2">
          {children}
        </fieldset>
      )}
    </section>
  );
}
