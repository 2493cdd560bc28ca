// Next starts its scripts with the page's first bytes, and they then hold up rows that are already in the HTML. It has
// no setting against that, so the HTML of the list pages is rewritten to start them after the first frame.

const SCRIPT = /<script src="(\/_next\/static\/[^"]+)"/g;
const PRELOAD = /<link rel="preload" as="script"[^>]*>/g;

/** A hidden tab draws no frame, so there they start at once. */
const STARTER = `{
  const start = () => document.querySelectorAll('script[data-src]:not([nomodule])').forEach((waiting) => {
    const script = Object.assign(document.createElement('script'), { src: waiting.dataset.src, async: true });
    if (waiting.id) script.id = waiting.id;
    waiting.replaceWith(script);
  });
  addEventListener('load', () => (document.hidden ? start() : requestAnimationFrame(() => setTimeout(start))));
}`;

/** React escapes every < in text and in its data, so only its own tags can match. */
export function withLateScripts(html: string, nonce: string): string {
  return html
    .replace(PRELOAD, '')
    .replace(SCRIPT, '<script data-src="$1"')
    .replace('</head>', () => `<script nonce="${nonce}">${STARTER}</script></head>`);
}
