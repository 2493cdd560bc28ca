import { PAGES } from './paths';

/** The pages under docs/ are listed in the order of reading, with their titles. */
export const MANUAL = {
  Guides: {
    'getting-started': 'Your server in five minutes',
    'everyday-jobs': 'Everyday jobs',
    'protect-an-application': 'Protect an application',
    tidy: 'Tidy an inherited server',
    estate: 'One person on every server',
    'accounts-as-code': 'Accounts as code',
    watch: 'Watch a server',
    troubleshooting: 'Troubleshooting',
    production: 'Run it in production',
    containers: 'Containers',
  },
  Reference: {
    previews: 'What a preview says',
    accounts: 'Accounts',
    access: 'Roles and access',
    'temporary-access': 'Temporary access',
    findings: 'Findings',
    firewall: 'Firewall',
    matching: 'Matching',
    gateway: 'Gateway',
    history: 'History and undo',
    transfer: 'Export and import',
    configuration: 'Commands and settings',
    json: 'JSON output',
    servers: 'Versions and clouds',
    security: 'Security',
    performance: 'Performance',
    testing: 'What was tested',
    architecture: 'Architecture',
  },
};

export const MANUAL_TITLES: ReadonlyMap<string, string> = new Map(
  Object.values(MANUAL).flatMap(Object.entries<string>),
);

export const manualPath = (page: string): string => `${PAGES.manual}/${page}`;

/** The first pattern that matches a screen's path and query gives its help. */
export const HELP: [screen: RegExp, page: string][] = [
  [/[?&]for=application/, 'everyday-jobs#set-up-an-application'],
  [/[?&]tab=suggestions/, 'access#suggested-roles'],
  [/^\/accounts\/rotate(\?|$)/, 'accounts#rotating-a-password'],
  [/^\/accounts\/plugins(\?|$)/, 'accounts#leaving-an-old-plugin'],
  [/[?&]tab=denied/, 'everyday-jobs#explain-access-denied'],
  [/[?&]tab=report/, 'everyday-jobs#answer-an-auditor'],
  [/[?&]tab=compare/, 'everyday-jobs#compare-staging-with-production'],
  [/[?&]tab=privileges/, 'access#privileges'],
  [/[?&]tab=check/, 'firewall#checking-a-release'],
  [/[?&]tab=inbox/, 'firewall#when-production-is-blocked'],
  [/^\/history|[?&]tab=history/, 'history'],
  [/^\/access|[?&]tab=access/, 'access#who-can-do-what'],
  [/^\/roles|[?&]tab=roles/, 'access#roles'],
  [/^\/firewall\/profile/, 'firewall'],
  [/^\/firewall|[?&]tab=firewall/, 'protect-an-application'],
  [/^\/accounts\/new/, 'everyday-jobs#create-an-account'],
  [/^\/accounts/, 'accounts'],
  [/^\/transfer/, 'transfer'],
];

export function helpPath(screen: string): string {
  return manualPath(HELP.find(([pattern]) => pattern.test(screen))?.[1] ?? 'findings');
}
