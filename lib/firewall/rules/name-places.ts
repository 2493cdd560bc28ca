import { RESERVED_WORDS, words } from './keywords';

const DATA_VERBS = words('SELECT INSERT REPLACE UPDATE DELETE WITH');
const PRECEDES_VERB = words('WITH EXPLAIN DESC');
const FOLLOWED_BY_NAME = words('USE TRUNCATE HANDLER EXPLAIN DESC');
const LISTS_TABLES = words('DROP LOCK RENAME ANALYZE OPTIMIZE CHECK CHECKSUM REPAIR FLUSH');
const MODIFIERS = words('LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK IGNORE INTO IF NOT EXISTS RECURSIVE LATERAL');
const ENDS_LIST = words('WHERE GROUP HAVING WINDOW QUALIFY ORDER LIMIT UNION EXCEPT INTERSECT SET INTO FOR LOCK');
/** Later versions reserve these, and they can follow a table. */
const NO_ALIASES = words('INTERSECT QUALIFY TABLESAMPLE');
/** A server's digest prints each of these like another word, so as a column's name it would allow another column. */
const FOLDED_COLUMNS = words('ANY SOME COLUMNS FIELDS NDB NDBCLUSTER IO_THREAD RELAY_THREAD USER');
const FOLLOWS_FIELDS = words('TERMINATED OPTIONALLY ENCLOSED ESCAPED');

type Clause =
  | 'other'
  /** In a select list, FROM starts the tables. */
  | 'select'
  /** Tables may be joined and have aliases, whereas `names` is a plain list. */
  | 'tables'
  | 'names'
  | 'ended'
  /** The clause around a parenthesis is one of these if that holds a table, or NTH_VALUE's arguments. */
  | 'nested-table'
  | 'nth-value';

/**
 * Follows a statement's tokens, to tell where a word that is also a keyword can only be a name. Where it is unsure it
 * says no, and the word stays a keyword, as in a server's digest.
 */
export class NamePlaces {
  private verb = '';
  private previous = '';
  private clause: Clause = 'other';
  private readonly outerClauses: Clause[] = [];
  private expected: 'name' | 'alias' | undefined;
  private isInHint = false;
  private followsNthValue = false;

  /** The word is the next token, in upper case, and `next` is the one after it. */
  isName(word: string, next: string): boolean {
    if (this.isInHint || this.previous === '@' || RESERVED_WORDS.has(word)) return false;
    if (this.previous === '.' || next === '.') return true;
    if (this.expected === 'alias') return !NO_ALIASES.has(word);
    if (this.expected === 'name') {
      const isOption = (word === 'QUICK' && this.verb === 'DELETE' && this.clause === 'names') || next === '=';
      return !isOption;
    }
    return FOLDED_COLUMNS.has(word) && DATA_VERBS.has(this.verb) && next[0] !== '(' && !FOLLOWS_FIELDS.has(next);
  }

  /** A word that is a name must be passed in backticks. */
  pass(token: string, isName = token[0] === '`'): void {
    if (this.isInHint || (!isName && token === '/*+')) {
      this.isInHint = token !== '*/';
      return;
    }
    const { expected } = this;
    if (isName) this.expected = expected === 'name' && this.clause === 'tables' ? 'alias' : undefined;
    else if (token === '(') this.open();
    else if (token === ')') this.close();
    else if (token === '.') this.expected = expected === 'alias' ? 'name' : undefined;
    else if (token === ',') this.expected = this.clause === 'tables' || this.clause === 'names' ? 'name' : undefined;
    else if (token === '?' || token === '=') this.expected = undefined;
    else if (token === 'AS' && this.clause === 'tables') this.expected = 'alias';
    else if (expected !== 'name' || !MODIFIERS.has(token)) this.expected = this.leadsToName(token) ? 'name' : undefined;
    if (this.followsNthValue && token !== ')') this.followsNthValue = false;
    this.previous = isName ? '' : token;
  }

  private open(): void {
    const holdsTable = this.expected === 'name' && this.clause === 'tables';
    const isNthValue = this.previous === 'NTH_VALUE' && this.clause === 'select';
    if (holdsTable) this.outerClauses.push('nested-table');
    else this.outerClauses.push(isNthValue ? 'nth-value' : this.clause);
    this.clause = holdsTable ? 'tables' : 'other';
    this.expected = holdsTable ? 'name' : undefined;
  }

  private close(): void {
    const outer = this.outerClauses.pop() ?? 'other';
    this.followsNthValue = outer === 'nth-value';
    this.expected = outer === 'nested-table' ? 'alias' : undefined;
    if (outer === 'nested-table') this.clause = 'tables';
    else this.clause = this.followsNthValue ? 'select' : outer;
  }

  private startsList(clause: Clause): true {
    this.clause = clause;
    return true;
  }

  /** Notes any clause that the token starts or ends, and returns whether a name comes next. */
  private leadsToName(token: string): boolean {
    const { previous, clause } = this;
    const isOutermost = this.outerClauses.length === 0;
    const isVerb = this.verb === '' || (isOutermost && PRECEDES_VERB.has(this.verb) && DATA_VERBS.has(token));
    if (isVerb) this.verb = token;
    const { verb } = this;
    switch (token) {
      case 'SELECT':
        this.clause = 'select';
        return false;
      case 'FROM':
        if (clause === 'select' ? !this.followsNthValue : verb === 'DELETE' && clause === 'names')
          return this.startsList('tables');
        return verb === 'SHOW' && isOutermost;
      case 'IN':
        return verb === 'SHOW' && isOutermost;
      case 'JOIN':
      case 'STRAIGHT_JOIN':
        return clause === 'tables' && previous !== 'FOR';
      case 'USING':
        return verb === 'DELETE' && isOutermost && clause === 'tables';
      case 'INSERT':
      case 'REPLACE':
        if (isVerb) this.clause = 'other';
        return isVerb;
      case 'UPDATE':
        this.clause = isVerb ? 'tables' : 'ended';
        return isVerb;
      case 'DELETE':
        return isVerb && this.startsList('names');
      case 'WITH': {
        const startsQuery = isVerb || previous === '(' || previous === 'AS';
        const followsTarget = (verb === 'INSERT' || verb === 'REPLACE') && clause === 'other';
        return (startsQuery || (isOutermost && followsTarget)) && this.startsList('names');
      }
      case 'OF':
        return (previous === 'UPDATE' || previous === 'SHARE') && this.startsList('names');
      case 'TABLE':
      case 'TABLES':
        if (LISTS_TABLES.has(verb) && (token === 'TABLE' || previous === verb)) return this.startsList('names');
        return token === 'TABLE' && previous !== 'SHOW';
      case 'TO':
        return verb === 'RENAME' && clause === 'names';
      case 'VIEW':
      case 'SCHEMA':
        return previous === 'CREATE' || previous === 'DROP';
      case 'REFERENCES':
        return verb === 'CREATE' || verb === 'ALTER';
      case ';':
        this.verb = '';
        this.clause = 'other';
        return false;
      default:
        this.endListAt(token);
        return isVerb && FOLLOWED_BY_NAME.has(token);
    }
  }

  private endListAt(token: string): void {
    const { clause, previous } = this;
    const isIndexHint = previous === 'FOR' || (token === 'FOR' && (previous === 'INDEX' || previous === 'KEY'));
    if ((clause === 'tables' || clause === 'names') && !isIndexHint && ENDS_LIST.has(token)) this.clause = 'ended';
  }
}
