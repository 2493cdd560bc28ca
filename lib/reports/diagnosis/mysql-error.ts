export interface Denial {
  user: string;
  /** This is an IP address or a host name. With error 1044 or 1370 it is the account's own host. */
  address: string;
  /** The privileges are separated by commas. On a database or table all are needed, and on the server any one. */
  privilege?: string;
  database?: string;
  table?: string;
  column?: string;
  /** The error itself gives this clue, which cannot be read from the server. */
  clue?: 'account' | 'sign-in' | 'no-password' | 'password' | 'failed-sign-ins' | 'firewall' | 'limit';
  /** These two are answers to a diagnosis's question. */
  via?: 'socket';
  during?: 'sign-in' | 'grant';
}

const WHO = String.raw`user '(?<user>.*?)'@'(?<address>[^']*)'`;
const COMMAND = String.raw`(?<privilege>(?:(?:CREATE|SHOW|ALTER|LOCK) )?[A-Z]+(?:,[A-Z ]+)*) command denied to ${WHO} for`;
const ERRORS: [pattern: string, known?: Partial<Denial>][] = [
  [String.raw`${COMMAND} column '(?<column>.*?)' in table '(?<table>.*?)'`],
  [
    String.raw`${COMMAND} table (?:'(?:(?<database>[^'.]*)\.)?(?<table>.*?)'|\x60(?<database2>.*?)\x60\.\x60(?<table2>.*?)\x60)`,
  ],
  [
    String.raw`(?<privilege>execute|alter routine) command denied to ${WHO} for routine '(?<database>.*?)\.(?<table>.*?)'`,
    { clue: 'account' },
  ],
  [String.raw`${WHO} to database '(?<database>.*?)'`, { clue: 'account' }],
  [String.raw`${WHO}\. Account is blocked`, { clue: 'failed-sign-ins' }],
  [String.raw`${WHO} \(using password: NO`, { clue: 'no-password' }],
  [String.raw`${WHO} \(using password: YES`, { clue: 'password' }],
  [WHO, { clue: 'sign-in' }],
  [String.raw`you need \(at least one of\) the (?<privilege>.*?) privilege`],
  [String.raw`Host '(?<address>[^']*)' is (?:not allowed|blocked)`],
  [String.raw`User '(?<user>.*?)' has exceeded`, { clue: 'limit' }],
  [String.raw`User (?<user>\S+) already has more than`, { clue: 'limit' }],
  ['Statement was blocked by Firewall', { clue: 'firewall' }],
  [String.raw`password has expired|reset your password|insecure transport|Plugin '\w+' is not loaded`],
];

/** Reads MySQL's English message, wherever it stands in a driver's or framework's own text. */
export function readMysqlError(pasted: string): Partial<Denial> | undefined {
  const text = pasted
    .slice(0, 20_000)
    .replace(/\\'|[‘’]|&#0?39;|&#x27;/g, "'")
    .replace(/\s+/g, ' ');
  for (const [pattern, known] of ERRORS) {
    const match = new RegExp(pattern).exec(text);
    if (!match) continue;
    const {
      user,
      address,
      privilege,
      column,
      database2,
      table2,
      database = database2,
      table = table2,
    } = match.groups ?? {};
    return {
      user,
      address,
      database,
      table,
      column,
      privilege: privilege?.toUpperCase().replace(/,? OR |, ?/g, ','),
      ...known,
    };
  }
  return undefined;
}
