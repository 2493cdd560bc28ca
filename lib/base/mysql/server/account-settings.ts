export interface TlsRule {
  mode: 'NONE' | 'SSL' | 'X509' | 'SPECIFIED';
  issuer: string;
  subject: string;
  cipher: string;
}

/** The settings are all that CREATE USER sets, apart from authentication and roles. */
export interface Settings {
  tls: TlsRule;
  maxQueriesPerHour: number;
  maxUpdatesPerHour: number;
  maxConnectionsPerHour: number;
  maxUserConnections: number;
  passwordExpired: boolean;
  passwordLifetime: 'DEFAULT' | 'NEVER' | number;
  passwordHistory: 'DEFAULT' | number;
  passwordReuseDays: 'DEFAULT' | number;
  requireCurrent: 'DEFAULT' | 'REQUIRED' | 'OPTIONAL';
  failedLoginAttempts: number;
  lockDays: 'UNBOUNDED' | number;
  locked: boolean;
  comment: string;
  /** This is a JSON object without the comment, or empty. It is kept as text, so that long numbers stay exact. */
  attributes: string;
}
