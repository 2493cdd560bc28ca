'use client';

import { Download } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Dialog } from '@/components/ui/dialog';
import { download } from '@/components/ui/download';
import { DEFAULT_MAX_DIGEST_LENGTH, limitsOnEnterprise, type CarryOverLimit } from '@/lib/firewall/profiles/carry-over';
import type { Profile } from '@/lib/firewall/profiles/profile';
import { writeRuleFile } from '@/lib/firewall/rules/file';
import { inBrief } from '@/lib/firewall/rules/format';
import { count } from '@/lib/base/util/words';

/** Downloads a .fwr file, and then says which of its rules would not carry over to Enterprise Firewall. */
export function ExportRules({ profile, rules }: { profile: Profile; rules: string[] }): ReactNode {
  const [limits, setLimits] = useState<CarryOverLimit[]>([]);
  const save = (): void => {
    download(`${profile.name}.fwr`, writeRuleFile(rules));
    setLimits(limitsOnEnterprise(rules, profile.matching, DEFAULT_MAX_DIGEST_LENGTH));
  };
  return (
    <>
      <Button small onClick={save}>
        <Download /> Export shown
      </Button>
      {limits.length > 0 && (
        <Dialog title="Some rules will not carry over" onClose={() => setLimits([])}>
          <div className="space-y-3 text-sm">
            <p>
              The file has all {count(rules.length, 'rule')}, and a built-in firewall reads them as they are. It does
              not say how they are matched.
            </p>
            {limits.map(({ text, rules: affected }) => (
              <Callout key={text} tone="warning" items={affected.map(inBrief)}>
                {text}
              </Callout>
            ))}
            <div className="flex justify-end">
              <Button onClick={() => setLimits([])}>Done</Button>
            </div>
          </div>
        </Dialog>
      )}
    </>
  );
}
