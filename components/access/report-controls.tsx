'use client';

import { useState, type ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { TextField } from '@/components/ui/fields';
import { PaletteActions } from '@/components/ui/palette-actions';
import { PAGES, withParameters } from '@/lib/navigation/paths';
import { isDate } from '@/lib/base/util/dates';

export function ReportControls(period: { from: string; to: string }): ReactNode {
  const { hrefOf, navigate } = useServices();
  const [from, setFrom] = useState(period.from);
  const [to, setTo] = useState(period.to);
  const whyNot = isDate(from) && isDate(to) && from <= to ? undefined : 'Give two days, the earlier one first.';
  return (
    <div className="mb-4 flex flex-wrap items-end gap-3 print:hidden">
      <TextField label="Changes from" type="date" value={from} onChange={setFrom} />
      <TextField label="To" type="date" value={to} onChange={setTo} />
      <Button
        unavailable={whyNot}
        onClick={() => navigate(hrefOf(withParameters(PAGES.access, { tab: 'report', from, to })))}
      >
        Show this period
      </Button>
      <PaletteActions>
        <Button variant="primary" className="ml-auto" onClick={() => window.print()}>
          Print
        </Button>
      </PaletteActions>
    </div>
  );
}
