'use client';

import clsx from 'clsx';
import { CircleHelp, LogOut, SunMoon } from 'lucide-react';
import { usePathname, useSearchParams } from 'next/navigation';
import { useState, type ReactNode } from 'react';
import { ThisServer } from '@/components/names/server-name';
import { answered, useServices } from '@/components/services/services';
import { Badge } from '@/components/ui/badge';
import { Button, buttonClass } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { Link } from '@/components/ui/link';
import { PaletteActions } from '@/components/ui/palette-actions';
import { accountLabel } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { accountPath, PAGES, SECTIONS } from '@/lib/navigation/paths';
import type { ListedServer } from '@/lib/navigation/servers';
import { BlocksBadge } from './blocks-badge';
import { Logo } from './logo';
import { PaletteButton } from './palette-button';
import { ServerList } from './server-list';
import { helpPath } from '@/lib/navigation/manual';

function toggleTheme(): void {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  root.dataset.theme = dark ? 'light' : 'dark';
  document.cookie = `portcullis-theme=${root.dataset.theme}; path=/; max-age=31536000; samesite=lax`;
}

/** Help opens in a tab of its own, so that a form keeps what was typed. */
function HelpLink(): ReactNode {
  const screen = `${usePathname()}?${useSearchParams()}`;
  return (
    <a
      href={helpPath(screen)}
      target="_blank"
      aria-label="Help for this page"
      title="Help for this page"
      className={buttonClass({ variant: 'quiet', small: true })}
    >
      <CircleHelp />
    </a>
  );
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
      <div className="mx-auto flex min-h-12 max-w-[88rem] flex-wrap items-center gap-x-3 gap-y-1 px-4 py-1.5 sm:px-6 xl:flex-nowrap">
        <Link href={PAGES.findings} aria-label="Portcullis" className="flex shrink-0 max-sm:w-5 max-sm:overflow-hidden">
          <Logo />
        </Link>
        <nav
          aria-label="Main"
          className="flex overflow-x-auto xl:shrink-0 max-lg:order-last max-lg:w-full max-sm:-mx-2.5 max-sm:w-[calc(100%+1.25rem)] max-sm:justify-between sm:gap-0.5"
        >
          {Object.entries(SECTIONS).map(([href, label]) => (
            <Link
              key={href}
              href={href}
              aria-current={href === section ? 'page' : undefined}
              className={clsx(
                'relative rounded-md py-1.5 font-medium whitespace-nowrap -outline-offset-2 max-sm:px-1 max-sm:text-[0.71rem] sm:px-2.5',
                href === section ? 'bg-raised' : 'text-muted hover:text-ink',
              )}
            >
              {label}
              {href === PAGES.firewall && hasFirewall && <BlocksBadge />}
            </Link>
          ))}
        </nav>
        <div className="flex min-w-0 flex-1 items-center gap-x-3 text-xs sm:justify-end sm:max-xl:min-w-fit">
          <span className="flex min-w-0 items-center gap-1.5 xl:shrink-[0.01]" title={server?.location}>
            <ThisServer />
            {server && (
              <span className="whitespace-nowrap text-muted max-md:hidden">MySQL {server.version.split('-')[0]}</span>
            )}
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
              className="max-w-56 truncate font-mono text-muted hover:text-ink max-sm:hidden"
            >
              {accountLabel(context.operator.name)}
            </Link>
          )}
          <span className="flex shrink-0 max-sm:ml-auto">
            <PaletteButton />
            <HelpLink />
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
