// A log has no mark for the end of an entry, and a value can hold any line. Only the quotes tell such a line apart.

const OPENS = /['"`\\#]|\/\*|--(?=\s|$)/g;
const CLOSES: Record<string, RegExp> = { "'": /\\.?|'/gs, '"': /\\.?|"/gs, '`': /`/g, '/*': /\*\//g };
const MOST_LINES_IN_DOUBT = 20_000;

interface Quoting {
  /** This quote or comment is open. It is empty if none is. */
  open: string;
  /** The text looks as if its quotes had been paired wrongly: a word touches a closing one, or a backslash is outside. */
  isOdd: boolean;
}

function quotingAfter(text: string, given: string): Quoting {
  let open = given;
  let isOdd = false;
  for (let at = 0; ;) {
    const pattern = CLOSES[open] ?? OPENS;
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0];
    if (found === undefined) return { open, isOdd };
    at = pattern.lastIndex;
    if (found.startsWith('\\')) isOdd ||= !open;
    else if (open) {
      isOdd ||= open !== '/*' && /\w/.test(text.charAt(at));
      open = '';
    } else if (CLOSES[found]) open = found;
    else at = text.indexOf('\n', at) + 1 || text.length;
  }
}

export function hasSoundQuotes(text: string): boolean {
  const { open, isOdd } = quotingAfter(text, '');
  return !open && !isOdd;
}

/** Spaces at the end of a line change no digest, and an editor or a terminal may have added them. */
export function withoutPadding(line: string): string {
  let end = line.length;
  while (line[end - 1] === ' ' || line[end - 1] === '\r') end--;
  return line.slice(0, end);
}

export interface RecordSink {
  /** Returns whether a line starts a record, unless it is part of a value. */
  starts(line: string, previous: string): boolean;
  /** Returns whether a line is a whole record, although a quote seems to be open at its end. */
  isWhole?(line: string): boolean;
  /** A record has its lines joined by line feeds. `line` is the number of its first. */
  take(record: string, line: number): void;
  /** This is told of every line, and may refuse a record that has grown too long. */
  grows?(length: number, firstLine: number, lastLine: number): void;
}

/**
 * Groups lines into records. A line that would start one inside an open quote is held in doubt, because a log can also
 * have a statement whose quote never closes. The line is part of a value if the quote closes soundly.
 */
export class RecordSplitter {
  private lines: string[] = [];
  private length = 0;
  private firstLine = 1;
  /** Quotes have been followed through this many lines. */
  private scanned = 0;
  private open = '';
  /** This is the place of the first line in doubt, or 0. */
  private doubtFrom = 0;
  /** These lines are to be read again, last first. */
  private readonly waiting: string[] = [];

  constructor(private readonly sink: RecordSink) {}

  take(line: string): void {
    this.waiting.push(withoutPadding(line));
    this.readWaiting();
  }

  end(): void {
    while (this.doubtFrom > 0 && this.open) {
      this.giveUpDoubt();
      this.readWaiting();
    }
    this.finish();
  }

  private readWaiting(): void {
    for (let line; (line = this.waiting.pop()) !== undefined;) this.read(line);
  }

  private read(line: string): void {
    const previous = this.lines.at(-1);
    if (previous !== undefined && this.sink.starts(line, previous)) {
      this.scan();
      if (this.open && !(this.lines.length === 1 && this.sink.isWhole?.(previous)))
        this.doubtFrom ||= this.lines.length;
      else this.finish();
    }
    this.lines.push(line);
    this.length += line.length + 1;
    this.sink.grows?.(this.length, this.firstLine, this.firstLine + this.lines.length - 1);
    if (this.doubtFrom === 0) return;
    if (this.scan() || this.lines.length - this.doubtFrom > MOST_LINES_IN_DOUBT) this.giveUpDoubt();
  }

  /** Follows the quotes to the end of the last line, and returns whether they were odd. */
  private scan(): boolean {
    const { open, isOdd } = quotingAfter(this.lines.slice(this.scanned).join('\n'), this.open);
    this.scanned = this.lines.length;
    this.open = open;
    return isOdd;
  }

  private giveUpDoubt(): void {
    for (const line of this.lines.splice(this.doubtFrom).reverse()) this.waiting.push(line);
    this.finish();
  }

  private finish(): void {
    const { lines, firstLine } = this;
    Object.assign(this, { lines: [], length: 0, scanned: 0, open: '', doubtFrom: 0 });
    this.firstLine += lines.length;
    if (lines.length > 0) this.sink.take(lines.join('\n'), firstLine);
  }
}

export function recordsIn(text: string, starts: RecordSink['starts']): string[] {
  const records: string[] = [];
  const splitter = new RecordSplitter({ starts, take: (record) => records.push(record) });
  for (const line of text.split('\n')) splitter.take(line);
  splitter.end();
  return records;
}
