import { readFile, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { decodeText } from '@/lib/base/util/decode';
import { sourceLabel, type AccountsFile, type PasswordSource } from '@/lib/state/transfer/yaml/model';

const LARGEST_FILE = 4096;

/** A problem completes the sentence "the variable NAME …". It matters only where an account needs that password. */
type Secret = { value: string } | { problem: string };

function onlyLine(text: string): Secret {
  const value = text.replace(/\r?\n$/, '');
  return /[\r\n]/.test(value) ? { problem: 'has more than one line' } : { value };
}

async function readSecretFile(path: string): Promise<Secret> {
  try {
    const found = await stat(path);
    if (!found.isFile() || found.size > LARGEST_FILE) return { problem: 'is not a small, ordinary file' };
    const { text, guessed, problem } = decodeText(await readFile(path));
    if (guessed || problem) return { problem: 'is not UTF-8 text' };
    return onlyLine(text);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return { problem: code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})` };
  }
}

async function readSecret(source: PasswordSource, folder: string): Promise<Secret> {
  if ('file' in source) return readSecretFile(resolve(folder, source.file));
  const value = process.env[source.env];
  return typeof value === 'string' ? onlyLine(value) : { problem: 'is not set' };
}

/** Only the command does this, and only to apply. A path is relative to the YAML file, or to here for standard input. */
export async function readSecrets({ entries }: AccountsFile, yamlPath: string): Promise<Record<string, Secret>> {
  const secrets: Record<string, Secret> = {};
  for (const { password } of entries) {
    if (typeof password === 'object') secrets[sourceLabel(password)] ??= await readSecret(password, dirname(yamlPath));
  }
  return secrets;
}
