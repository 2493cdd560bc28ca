/** The headers of the record and the message, the version and the random bytes come before the first field that varies. */
const FIXED_BYTES = 43;
const SUPPORTED_GROUPS = 10;
const P_256 = 23;

/** Returns whether a TLS ClientHello lists the curve P-256. One that is cut short or malformed does not. */
export function listsP256(hello: Buffer): boolean {
  try {
    const ciphersAt = FIXED_BYTES + 1 + hello.readUInt8(FIXED_BYTES);
    const compressionAt = ciphersAt + 2 + hello.readUInt16BE(ciphersAt);
    let extensionAt = compressionAt + 1 + hello.readUInt8(compressionAt) + 2;
    while (hello.readUInt16BE(extensionAt) !== SUPPORTED_GROUPS) extensionAt += 4 + hello.readUInt16BE(extensionAt + 2);

    const end = extensionAt + 4 + hello.readUInt16BE(extensionAt + 2);
    for (let at = extensionAt + 6; at < end; at += 2) if (hello.readUInt16BE(at) === P_256) return true;
    return false;
  } catch {
    return false;
  }
}
