const MOST_FILE_BYTES = 50 * 1024 * 1024;

export function fileSizeProblem(bytes: number): string | undefined {
  return bytes > MOST_FILE_BYTES
    ? `This file has ${(bytes / 1024 / 1024).toFixed(1)} MB, and the limit is 50 MB. Split it.`
    : undefined;
}
