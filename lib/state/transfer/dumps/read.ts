import { accountKey, accountLabel, isReserved, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import type { Problem } from '@/lib/base/plan/plan';
import { count, listed } from '@/lib/base/util/words';
import type { State } from '@/lib/state/reconcile/state';
import { Cursor } from './cursor';
import { Drafts, TooLarge, toState, type Draft } from './drafts';
import { readGrant, readRevoke } from './grant-statements';
import { isBareGrants, originOf, type Origin } from './looks';
import { notAboutAccounts, readRemoval, readSet } from './other-statements';
import { LAST_LINE, NOT_CARRIED } from './own-format';
import { eachStatement, Fault, type Comment, type Statement } from './statements';
import { readAlterUser, readCreateRole, readCreateUser, readSetDefaultRole } from './user-statements';

const MOST_PROBLEMS = 200;
const MOST_REMARKS = 1000;
const SHELL_END = '-- End of dumping user accounts';
const STOPS_AT_ROLES =
  'pt-show-grants --revoke fails at the first account that holds a role, so the file may lack accounts. Dump again without --revoke.';
const BARE_GRANTS =
  'This file has grants but no CREATE USER, and an import makes the whole of each account match the file. Put each account’s SHOW CREATE USER before its grants, one statement to a line with a semicolon after each. Or make the file with `portcullis export --format grants` or pt-show-grants, or list the grants in a YAML file.';

/** A dump is a snapshot, with what `completeDump` needs to fill in what its tool could not say. */
export interface Dump extends State {
  notCarried: string[];
  origin: Origin;
  /** Each says what was read but will not be applied. */
  remarks: string[];
  /** The map has the key of each account that was granted ALL ON *.*. */
  holdersOfAll: Map<string, { grantable: boolean }>;
  /** pt-show-grants --separate leaves out every role grant and partial revoke. */
  isSeparate: boolean;
  /** Where nothing marks the file's end, this is the key of its last account, which may be only partly there. */
  lastKey?: string;
}

class DumpReader {
  readonly faults: Fault[] = [];
  private readonly drafts: Drafts;
  private readonly notCarried: string[] = [];
  private readonly remarks: string[] = [];
  /** These lines would clear the way for a replay. */
  private readonly preparations: number[] = [];
  private readonly removed = new Map<string, { name: AccountName; line: number }>();
  private readonly listedRoles = new Set<string>();
  private section: 'roles' | 'revokes' | undefined;
  /** This is the line of a heading of pt-show-grants that no GRANT has followed yet. */
  private emptyHeading: number | undefined;
  private scopesInBlock = new Set<string>();
  private repeatsScope = false;
  private hasRevoke = false;
  private hasEnd = false;
  private endsWithFlush = false;
  private hasRevokeSection = false;

  constructor(
    text: string,
    private readonly origin: Origin,
  ) {
    this.drafts = new Drafts(text);
  }

  readComment({ comment, line }: Comment): void {
    if (comment === `-- ${LAST_LINE}` || comment === SHELL_END) this.hasEnd = true;
    else if (comment.startsWith(`-- ${NOT_CARRIED}`)) {
      this.drafts.reserve(200);
      this.notCarried.push(comment.slice(NOT_CARRIED.length + 3));
    } else if (/^\/\* (GRANT|REVOKE) /.test(comment) && this.remarks.length < MOST_REMARKS)
      this.remarks.push(`Line ${line} is commented out, so the account does not get it, or loses it.`);
    if (this.origin !== 'percona') return;
    if (comment === '-- Roles') this.section = 'roles';
    if (comment === '-- End of roles listing') this.section = undefined;
    const heading = /^-- (Grants|Revoke statements) for '/.exec(comment)?.[1];
    if (!heading) return;
    this.section = heading === 'Grants' ? undefined : 'revokes';
    this.hasRevokeSection ||= this.section === 'revokes';
    this.emptyHeading = line;
    this.scopesInBlock = new Set();
  }

  readStatement(statement: Statement): void {
    const cursor = new Cursor(statement.tokens);
    const reading = { cursor, statement, drafts: this.drafts, origin: this.origin };
    this.hasEnd = false;
    this.endsWithFlush = false;
    if (this.section === 'roles' && cursor.takes('CREATE', 'ROLE', 'IF', 'NOT', 'EXISTS')) {
      // The list leaves out each role's host. The role's own statements follow, with it.
      this.drafts.reserve(200);
      this.listedRoles.add(cursor.account().user);
      cursor.end();
    } else if (this.section === 'revokes' && cursor.takes('REVOKE')) this.preparations.push(statement.line);
    else if (cursor.takes('CREATE', 'USER')) readCreateUser(reading);
    else if (cursor.takes('CREATE', 'ROLE')) readCreateRole(reading);
    else if (cursor.takes('ALTER', 'USER')) readAlterUser(reading);
    else if (cursor.takes('SET', 'DEFAULT', 'ROLE')) readSetDefaultRole(reading);
    else if (cursor.takes('SET')) readSet(cursor, statement);
    else if (cursor.takes('FLUSH', 'PRIVILEGES')) {
      cursor.end();
      this.endsWithFlush = true;
    } else if (cursor.takes('GRANT')) {
      this.emptyHeading = undefined;
      this.noteScope(readGrant(reading));
    } else if (cursor.takes('REVOKE')) {
      this.hasRevoke = true;
      readRevoke(reading);
    } else this.noteRemoval(readRemoval(cursor), statement);
  }

  private noteScope(scope: string | undefined): void {
    if (scope === undefined || this.origin !== 'percona') return;
    this.repeatsScope ||= this.scopesInBlock.has(scope);
    this.scopesInBlock.add(scope);
  }

  private noteRemoval(names: AccountName[] | undefined, statement: Statement): void {
    if (!names) throw notAboutAccounts(statement);
    this.drafts.reserve(200 * names.length);
    this.preparations.push(statement.line);
    for (const name of names) this.removed.set(accountKey(name), { name, line: statement.line });
  }

  /** An account that is only partly there would lose the rest of what it holds. */
  private whyIncomplete({ state, isIdentified, hasGrantLine, hasGlobalLine }: Draft): string | undefined {
    const label = accountLabel(state);
    if (!isIdentified)
      return `The file does not say how ${label} signs in. It was cut off, or lacks IDENTIFIED WITH as SHOW CREATE USER prints it.`;
    if (this.origin === 'percona' && !hasGlobalLine)
      return `${label} has no GRANT on *.*, which pt-show-grants prints for every account, so the file was cut off.`;
    if (this.origin === 'unknown' && !hasGrantLine)
      return `The file has no GRANT to ${label}, so it may have been cut off. If that is to hold nothing, add GRANT USAGE ON *.* for it.`;
    return undefined;
  }

  checkWhole(): void {
    const fail = (message: string, line?: number): void => void this.faults.push(new Fault(message, line));
    if (!this.hasEnd && (this.origin === 'portcullis' || this.origin === 'shell')) {
      const end = this.origin === 'shell' ? SHELL_END : `-- ${LAST_LINE}`;
      return fail(`The file does not end with “${end}”, so it was cut off, or something was added after that.`);
    }
    if (this.emptyHeading) return fail('No GRANT follows this heading, so the file was cut off.', this.emptyHeading);
    for (const draft of this.drafts.byKey.values()) {
      const reason = this.whyIncomplete(draft);
      if (reason) fail(reason, draft.line);
    }
    for (const [key, { name, line }] of this.removed) {
      if ((this.drafts.byKey.get(key)?.line ?? 0) < line)
        fail(`This drops ${accountLabel(name)} without creating it again. Importing a dump drops no account.`, line);
    }
    if (this.drafts.byKey.size === 0 && this.faults.length === 0 && !this.hasEnd) fail('The file has no accounts.');
  }

  private remarksOn(drafts: Draft[]): string[] {
    const { preparations } = this;
    const users = new Set(drafts.map(({ state }) => state.user));
    const undefinedRoles = [...this.listedRoles].filter((user) => !users.has(user));
    const names = (test: (draft: Draft) => boolean): string[] =>
      drafts.filter(test).map(({ state }) => accountLabel(state));
    const remark = (items: string[], text: string): string[] =>
      items.length > 0 ? [`${text}: ${listed(items, 20)}.`] : [];
    return [
      ...remark(
        names(({ state }) => isReserved(state)),
        'The server’s own accounts are passed over',
      ),
      ...remark(
        names(({ hasEndTime }) => hasEndTime),
        'These have temporary access, which the dump would make permanent, so they are passed over',
      ),
      ...remark(undefinedRoles, 'These roles are listed without their grants, so they are passed over'),
      ...remark(
        preparations.map(String),
        `${count(preparations.length, 'statement')} would drop or revoke what the file then gives again. An import changes only what differs, so it passes over these lines`,
      ),
      ...(this.hasRevokeSection && this.listedRoles.size > 0 ? [STOPS_AT_ROLES] : []),
      ...this.remarks,
    ];
  }

  result(): Dump {
    const all = [...this.drafts.byKey.values()];
    const kept = all.filter(({ state, hasEndTime }) => !isReserved(state) && !hasEndTime);
    const hasRoleGrant = all.some(({ roles }) => roles.size > 0);
    const impliesRoleGrant = this.listedRoles.size > 0 && all.some(({ state }) => state.defaultRoles.length > 0);
    const isSeparate = (this.repeatsScope || impliesRoleGrant) && !this.hasRevoke && !hasRoleGrant;
    for (const { state, roles, createdWith, hasGlobalLine } of kept) {
      // Beside the output of SHOW GRANTS, a default role that is not granted there is a mandatory one.
      const implied = isSeparate ? state.defaultRoles : createdWith.filter(() => !hasGlobalLine);
      for (const role of implied)
        if (!roles.has(accountKey(role))) roles.set(accountKey(role), { ...role, admin: false });
    }
    return {
      accounts: kept.map(toState),
      profiles: [],
      notCarried: this.notCarried,
      origin: this.origin,
      remarks: this.remarksOn(all),
      holdersOfAll: new Map(
        kept.flatMap(({ state, all: held }) => (held && !isSystem(state) ? [[accountKey(state), held]] : [])),
      ),
      isSeparate,
      lastKey: this.hasEnd || this.endsWithFlush ? undefined : [...this.drafts.byKey.keys()].at(-1),
    };
  }
}

function readInto(reader: DumpReader, text: string): void {
  for (const part of eachStatement(text)) {
    try {
      if ('comment' in part) reader.readComment(part);
      else reader.readStatement(part);
    } catch (error) {
      if (!(error instanceof Fault) || error instanceof TooLarge) throw error;
      if (reader.faults.push(new Fault(error.message, part.line)) >= MOST_PROBLEMS) return;
    }
  }
  if (reader.faults.length === 0) reader.checkWhole();
}

/** Parses the output of `export --format grants`, pt-show-grants or MySQL Shell. Nothing in it is ever run. */
export function readDump(text: string): Dump | { problems: Problem[] } {
  const origin = originOf(text);
  if (origin === 'script') {
    const message =
      'This is the SQL script of `portcullis export`, which is for the mysql client. To import, export with --format json, yaml or grants.';
    return { problems: [{ message }] };
  }
  if (origin === 'unknown' && isBareGrants(text)) return { problems: [{ message: BARE_GRANTS }] };
  const reader = new DumpReader(text, origin);
  try {
    readInto(reader, text);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    reader.faults.push(error);
  }
  if (reader.faults.length === 0) return reader.result();
  return {
    problems: reader.faults
      .slice(0, MOST_PROBLEMS)
      .map(({ line, message }) => ({ message: line ? `Line ${line}: ${message}` : message })),
  };
}
