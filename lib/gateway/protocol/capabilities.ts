export const CAPABILITY = {
  connectWithDatabase: 1 << 3,
  compress: 1 << 5,
  protocol41: 1 << 9,
  ssl: 1 << 11,
  multiStatements: 1 << 16,
  pluginAuth: 1 << 19,
  connectAttributes: 1 << 20,
  longAuthData: 1 << 21,
  deprecateEof: 1 << 24,
  optionalMetadata: 1 << 25,
  zstd: 1 << 26,
  queryAttributes: 1 << 27,
} as const;

/**
 * The gateway can follow these capabilities. It leaves out compression (bits 5 and 26), LOCAL INFILE (7), signing in
 * with an expired password (22), multi-factor authentication (28), and any that MySQL adds later.
 */
export const PASSED_ON = [0, 1, 2, 3, 4, 6, 8, 9, 10, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 23, 24, 25, 27].reduce(
  (mask, bit) => mask | (1 << bit),
  0,
);

export const has = (flags: number, capability: keyof typeof CAPABILITY): boolean =>
  (flags & CAPABILITY[capability]) !== 0;
