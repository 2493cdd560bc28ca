/** No password gives these hashes. An account restored without its password gets one, so unlocking it is safe. */
export const UNUSABLE_HASHES: Record<string, string | undefined> = {
  caching_sha2_password: '$A$005$NO.PASSWORD.IS.SET..PORTCULLIS.RESTORED.THIS.ACCOUNT.WITHOUT.IT',
  sha256_password: '$5$NO.PASSWORD.IS.SET..$PORTCULLIS.RESTORED.THIS.ACCOUNT.WITHOUT.IT',
  mysql_native_password: `*${'F'.repeat(40)}`,
};
