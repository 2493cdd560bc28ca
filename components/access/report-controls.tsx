'use client';

import { useState, type ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { TextField } from '@/components/ui/fields';
import { PaletteActions } from '@/components/ui/palette-actions';
import { QueryForm } from '@/components/ui/query-form';
import { PAGES, withParameters } from '@/lib/navigation/paths';
import { isDate } from '@/lib/base/util/dates';

export function ReportControls(period: { from: string; to: string }): ReactNode {
  const { hrefOf, navigate } = useServices();
  const [{ from, to }, setPeriod] = useState(period);
  const change = (days: Partial<typeof period>): void => setPeriod({ from, to, ...days });
  const whyNot = isDate(from) && isDate(to) && from <= to ? undefined : 'Give two days, the earlier one first.';
  return (
    <QueryForm
      values={{ from, to }}
      onChange={change}
      onSubmit={() => navigate(hrefOf(withParameters(PAGES.access, { tab: 'report', from, to })))}
      className="mb-4 flex flex-wrap items-end gap-3 print:hidden"
    >
      <TextField label="Changes from" type="date" value={from} name="from" onChange={(from) => change({ from })} />
      <TextField label="To" type="date" value={to} name="to" onChange={(to) => change({ to })} />
      <Button unavailable={whyNot} type="submit">
        Show this period
      </Button>
      <PaletteActions>
        <Button variant="primary" className="ml-auto" onClick={() => window.print()}>
          Print
        </Button>
      </PaletteActions>
    </QueryForm>
  );
}
