/** Whether the MySQL under test is this version or a later one. The global set-up notes its version. */
export const isAtLeast = (version) =>
  process.env.PORTCULLIS_TEST_VERSION.localeCompare(version, 'en', { numeric: true }) >= 0;
