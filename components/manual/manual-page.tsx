import type { ReactNode } from 'react';
import Markdown, { type Components } from 'react-markdown';
import rehypeSlug from 'rehype-slug';
import remarkGfm from 'remark-gfm';
import { Logo } from '@/components/shell/logo';
import { MANUAL, manualPath } from '@/lib/navigation/manual';
import { PAGES } from '@/lib/navigation/paths';

const PARTS: Components = {
  // What lies outside docs/ is only in the repository.
  a: ({ href = '', children }) =>
    href.startsWith('../') ? children : <a href={href.replace(/\.md(?=#|$)/, '')}>{children}</a>,
  pre: ({ children }) => <pre tabIndex={0}>{children}</pre>,
  table: ({ children }) => (
    <div tabIndex={0} className="overflow-x-auto">
      <table>{children}</table>
    </div>
  ),
};

export function ManualPage({ page, text }: { page: string; text: string }): ReactNode {
  return (
    <div className="mx-auto grid max-w-6xl gap-x-10 gap-y-6 px-4 py-6 md:grid-cols-[13rem_minmax(0,1fr)]">
      <a href={PAGES.findings} className="col-span-full flex w-fit" title="Back to the console">
        <Logo />
      </a>
      <nav aria-label="Manual" className="space-y-5 max-md:order-last">
        {Object.entries(MANUAL).map(([group, pages]) => (
          <div key={group}>
            <p className="mb-1 font-semibold">{group}</p>
            {Object.entries(pages).map(([name, title]) => (
              <a
                key={name}
                href={manualPath(name)}
                aria-current={name === page ? 'page' : undefined}
                className="-mx-2 block rounded-md px-2 py-1 text-muted hover:text-ink aria-[current]:bg-accent-soft aria-[current]:text-ink"
              >
                {title}
              </a>
            ))}
          </div>
        ))}
      </nav>
      <main className="manual min-w-0">
        <Markdown remarkPlugins={[remarkGfm]} rehypePlugins={[rehypeSlug]} components={PARTS}>
          {text}
        </Markdown>
      </main>
    </div>
  );
}
