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
  /** server_uuid */
  id: string;
  name: string;
  location: string;
  version: string;
  encrypted: boolean;
  /** This connection has verified the server's name against the public authorities, so any client can. */
  hasPublicCertificate: boolean;
  readOnly: 'no' | 'read_only' | 'super_read_only';
  /** Active authentication plugins. */
  plugins: string[];
  /** The server has these built in, but was started without them. */
  disabledPlugins: string[];
  defaultPlugin: string;
  passwordPolicy?: PasswordPolicy;
  /** What DEFAULT means on this server. */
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
  /** The one plugin that authentication_policy allows for the first factor, if it allows only one. */
  requiredPlugin?: string;
  mandatoryRoles: AccountName[];
  activatesAllRoles: boolean;
  activatesMandatoryRoles: boolean;
}

/** What every plan knows: the server, and who is asking. */
export interface PlanContext {
  server: ServerFacts;
  operator: Operator;
}
