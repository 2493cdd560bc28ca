import { firstOf } from '@/lib/base/util/lists';
import { DigestReader } from './digest-reader';
import { LATE_FUNCTIONS, LATE_KEYWORDS, RESERVED_WORDS } from './keywords';
import type { LexemeKind, LexemeSink } from './lexer';
import { NamePlaces } from './name-places';
import { Respelling, type Respelled } from './respelling';

/**
 * Spells a keyword that is used as a name as that name. A server's digest prints the tables `log` and `LOG` alike, and
 * also `fields` and `columns`.
 */
export class KeywordNames extends Respelling {
  private readonly places = new NamePlaces();

  constructor(
    text: string,
    respelled: Respelled,
    sink: LexemeSink,
    /** If these are given, no other keywords are respelled. */
    private readonly only?: ReadonlySet<string>,
  ) {
    super(text, respelled, sink);
  }

  add(kind: LexemeKind, printed: string, start: number, end: number): void {
    if (this.held.length > 0) this.settle(kind, printed);
    // Most keywords are reserved, and need not wait for the next token.
    if (kind === 'keyword' && !RESERVED_WORDS.has(printed)) return this.hold({ kind, printed, start, end });
    this.places.pass(printed, kind === 'name');
    this.sink.add(kind, printed, start, end);
  }

  protected settle(_: LexemeKind, next: string): void {
    const { printed, start, end } = firstOf(this.held);
    const spelled = this.text.slice(start, end);
    const word = spelled.toUpperCase();
    const isName = this.places.isName(word, next);
    const token = isName ? `\`${spelled}\`` : printed;
    this.respelled.hasLateKeyword ||= isName && LATE_KEYWORDS.has(word);
    this.places.pass(token);
    this.release(token, isName && (this.only?.has(word) ?? true) ? 1 : 0);
  }
}

const LATE_KEYWORD_AS_NAME = new RegExp(`\`(?:${[...LATE_KEYWORDS, ...LATE_FUNCTIONS].join('|')})\``, 'i');

/** A rule from an older server quotes, as names, words that have since become keywords. A table stays a name. */
export function withLateKeywords(rule: string): string {
  if (!LATE_KEYWORD_AS_NAME.test(rule)) return rule;
  const places = new NamePlaces();
  const reader = new DigestReader(rule);
  let spelled = '';
  let copied = 0;
  while (reader.token !== '') {
    const { start } = reader;
    const token = reader.take();
    const word = token[0] === '`' ? token.slice(1, -1).toUpperCase() : '';
    if ((LATE_KEYWORDS.has(word) || LATE_FUNCTIONS.has(word)) && !places.isName(word, reader.token)) {
      spelled += rule.slice(copied, start) + word;
      copied = reader.previousEnd;
    }
    places.pass(token);
  }
  return spelled + rule.slice(copied);
}
