'use client';

import clsx from 'clsx';
import { LogOut, SunMoon } from 'lucide-react';
import { usePathname } from 'next/navigation';
import { useState, type ReactNode } from 'react';
import { ThisServer } from '@/components/names/server-name';
import { answered, useServices } from '@/components/services/services';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { Link } from '@/components/ui/link';
import { PaletteActions } from '@/components/ui/palette-actions';
import { accountLabel } from '@/lib/mysql/names/account';
import type { PlanContext } from '@/lib/mysql/server/facts';
import { accountPath, PAGES, SECTIONS } from '@/lib/navigation/paths';
import type { ListedServer } from '@/lib/navigation/servers';
import { BlocksBadge } from './blocks-badge';
import { Logo } from './logo';
import { PaletteButton } from './palette-button';
import { ServerList } from './server-list';

function toggleTheme(): void {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  root.dataset.theme = dark ? 'light' : 'dark';
  document.cookie = `portcullis-theme=${root.dataset.theme}; path=/; max-age=31536000; samesite=lax`;
}

export function Header({
  servers,
  context,
  hasFirewall,
}: {
  hasFirewall: boolean;
  servers: ListedServer[];
  context?: PlanContext;
}): ReactNode {
  const { signOut, hrefOf, server: label } = useServices();
  const [isSwitching, setSwitching] = useState(false);
  const section = `/${usePathname().split('/')[1]}`;
  const server = context?.server;
  return (
    <header
      className="print:hidden border-b bg-panel"
      style={{ borderTop: label.colour && `4px solid ${label.colour}` }}
    >
      <div className="mx-auto flex min-h-12 max-w-[88rem] flex-wrap items-center gap-x-4 gap-y-1 px-4 py-1.5 sm:px-6">
        <Link href={PAGES.findings} className="flex">
          <Logo />
        </Link>
        <nav aria-label="Main" className="flex flex-wrap gap-0.5 max-md:order-last">
          {Object.entries(SECTIONS).map(([href, label]) => (
            <Link
              key={href}
              href={href}
              aria-current={href === section ? 'page' : undefined}
              className={clsx(
                'rounded-md px-2.5 py-1.5 font-medium -outline-offset-2',
                href === section ? 'bg-raised' : 'text-muted hover:text-ink',
              )}
            >
              {label}
              {href === PAGES.firewall && hasFirewall && <BlocksBadge />}
            </Link>
          ))}
        </nav>
        <div className="ml-auto flex min-w-0 flex-wrap items-center gap-x-3 text-xs">
          <span className="flex items-center gap-1.5" title={server?.location}>
            <ThisServer />
            {server && <span className="text-muted">MySQL {server.version.split('-')[0]}</span>}
            {server && server.readOnly !== 'no' && (
              <Badge tone="warning" title={`${server.readOnly} is ON`}>
                Read-only
              </Badge>
            )}
            {server && !server.encrypted && <Badge tone="warning">No TLS</Badge>}
          </span>
          {servers.length > 1 && (
            <Button variant="quiet" small className="-mx-2" onClick={() => setSwitching(true)}>
              Switch
            </Button>
          )}
          {context && (
            <Link
              href={accountPath(context.operator.name)}
              className="max-w-56 truncate font-mono text-muted hover:text-ink"
            >
              {accountLabel(context.operator.name)}
            </Link>
          )}
          <span className="flex">
            <PaletteButton />
            <PaletteActions>
              <Button
                variant="quiet"
                small
                aria-label="Switch between light and dark"
                title="Light or dark"
                onClick={toggleTheme}
              >
                <SunMoon />
              </Button>
              <Button
                variant="quiet"
                small
                aria-label="Sign out"
                title={`Sign out of ${label.name}`}
                onClick={() => answered(signOut()).then(() => location.assign(hrefOf(PAGES.login)))}
              >
                <LogOut />
              </Button>
            </PaletteActions>
          </span>
        </div>
      </div>
      {isSwitching && (
        <Dialog narrow title="Switch server" onClose={() => setSwitching(false)}>
          <ServerList servers={servers} path={section} />
        </Dialog>
      )}
    </header>
  );
}
