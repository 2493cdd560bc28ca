import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Operator } from './operator';
import type { Quirks } from './quirks';

export interface PasswordPolicy {
  length: number;
  mixedCase: number;
  digits: number;
  special: number;
  dictionary: boolean;
}

export interface ServerFacts extends Quirks {
  /** This is the server_uuid. */
  id: string;
  name: string;
  location: string;
  version: string;
  /** Account statements run with this default database, by which replication filters judge them. */
  accountsDatabase: string;
  encrypted: boolean;
  /** This connection has verified the server's name against the public authorities, so any client can. */
  hasPublicCertificate: boolean;
  readOnly: 'no' | 'read_only' | 'super_read_only';
  /** Only the active authentication plugins are listed. */
  plugins: string[];
  /** The server has these built in, but was started without them. */
  disabledPlugins: string[];
  defaultPlugin: string;
  passwordPolicy?: PasswordPolicy;
  /** DEFAULT stands for these values on this server. */
  defaults: {
    lifetime: number;
    history: number;
    reuseDays: number;
    requireCurrent: boolean;
    maxUserConnections: number;
  };
  partialRevokes: boolean;
  lowerCaseNames: boolean;
  resolvesNames: boolean;
  runsEvents: boolean;
  requiresTls: boolean;
  randomPasswordLength: number;
  /** This is set if authentication_policy allows only one plugin for the first factor. */
  requiredPlugin?: string;
  mandatoryRoles: AccountName[];
  activatesAllRoles: boolean;
  activatesMandatoryRoles: boolean;
}

export interface PlanContext {
  server: ServerFacts;
  operator: Operator;
  /** Only the revert of an outside change may touch a system account, which would otherwise be the place to hide one. */
  mayChangeSystemAccounts?: boolean;
}
