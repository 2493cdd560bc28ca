// MySQL gives one message for several refusals. These questions tell them apart, so that no fix rests on a guess.

import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { answerFor } from '@/lib/identity/access/answer';
import { Catalog } from '@/lib/identity/access/catalog';
import { DATA_PRIVILEGES } from '@/lib/identity/access/inspect-exposures';
import type { OpenQuestion } from './diagnosis';

const MOST_ANSWERS = 100;

/** Error 1044 is the same for all of these. */
const DATABASE_STATEMENTS: [label: string, privileges: string][] = [
  ['CREATE DATABASE', 'CREATE'],
  ['ALTER DATABASE', 'ALTER'],
  ['DROP DATABASE', 'DROP'],
  ['CREATE PROCEDURE or FUNCTION', 'CREATE ROUTINE'],
  ['CREATE TEMPORARY TABLE', 'CREATE TEMPORARY TABLES'],
  ['CREATE, ALTER or DROP EVENT', 'EVENT'],
  ['LOCK TABLES, which also needs SELECT', 'LOCK TABLES,SELECT'],
];

export function whichStatement(catalog: Catalog, account: AccountName, database: string): OpenQuestion {
  const lacks = (privilege: string): boolean => answerFor(catalog, account, { privilege, database }).when !== 'sign-in';
  const statements: typeof DATABASE_STATEMENTS = [
    ['Connecting to it or USE, in order to read it', 'SELECT'],
    ...DATABASE_STATEMENTS,
  ];
  return {
    text: `MySQL gives this error for many statements on ${database}, and names no privilege. Which was refused? For any other, enter the privilege that it needs.`,
    answers: [
      ...statements
        .filter(([, privileges]) => privileges.split(',').some(lacks))
        .map(([label, privilege]) => ({ label, denial: { privilege } })),
      { label: 'GRANT or REVOKE', denial: { during: 'grant' } },
    ],
  };
}

export function whichDatabase(table: string, databases: string[]): OpenQuestion {
  const more = databases.length > MOST_ANSWERS ? ` These are the first ${MOST_ANSWERS} of ${databases.length}.` : '';
  return {
    text: `The error does not say which database’s ${table} was meant. Which is it?${more} For any other, enter its name.`,
    answers: databases.slice(0, MOST_ANSWERS).map((database) => ({ label: database, denial: { database } })),
  };
}

export const SIGN_IN_OR_GRANT: OpenQuestion = {
  text: 'MySQL gives this error for a failed sign-in, and also when this account is refused a GRANT or REVOKE. Which was it?',
  answers: [
    { label: 'Signing in', denial: { during: 'sign-in' } },
    { label: 'GRANT or REVOKE', denial: { during: 'grant' } },
  ],
};

export const WHICH_PRIVILEGES: OpenQuestion = {
  text: 'An account can grant or revoke only what it holds itself, with the grant option. The error does not say which privileges the statement named. For others than these, enter them under Privilege, followed by GRANT OPTION.',
  answers: DATA_PRIVILEGES.map((privilege) => ({ label: privilege, denial: { privilege, during: 'grant' } })),
};

/** `picks` has the account that MySQL picks for each way from the server's own machine. */
export function socketOrTcp(picks: { address: string; account: AccountName }[]): OpenQuestion {
  return {
    text: 'MySQL says localhost for the Unix socket and for TCP on the loopback address, and picks different accounts for them. How did the client connect?',
    answers: picks.map(({ address, account }) =>
      address === 'localhost'
        ? { label: `By the socket, as ${accountLabel(account)}`, denial: { via: 'socket' } }
        : { label: `By TCP from ${address}, as ${accountLabel(account)}`, denial: { address } },
    ),
  };
}
