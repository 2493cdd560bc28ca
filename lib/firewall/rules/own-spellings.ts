import { DigestReader, KEPT_SIGN } from './digest-reader';
import { KEYWORDS } from './keywords';
import { NamePlaces } from './name-places';

/** These are a sort position or a false condition, a sort by NULL, and a sort item kept apart from the one before. */
const OWN_VALUE = / \d| (?:BY|,|BY (?:ROLLUP|CUBE) \() NULL\b| , \+ \(?\?/;

function quotesKeyword(rule: string): boolean {
  const places = new NamePlaces();
  const reader = new DigestReader(rule);
  while (reader.token !== '') {
    const isQualified = reader.previous === '.' || reader.peek() === '.';
    const token = reader.take();
    const word = token[0] === '`' ? token.slice(1, -1).toUpperCase() : '';
    // Next to a dot, a server nearly always reads a name too.
    if (!isQualified && KEYWORDS.has(word) && places.isName(word, reader.token)) return true;
    places.pass(token);
  }
  return false;
}

/** Returns whether some version of MySQL may give the rule's statement another digest than ours. */
export function differsOnServers(rule: string): boolean {
  const unnamed = rule.replace(/`[^`]*`/g, '``');
  return OWN_VALUE.test(unnamed) || KEPT_SIGN.test(unnamed) || quotesKeyword(rule);
}
