import { InvalidArgumentError } from 'commander';
import { pino, type Logger } from 'pino';
import { Failure, isDeniedGrantTable, isFailure, toFailure } from '@/db/failure';
import { CodedFailure, isJson, withholdText } from './json';

/** With --json, this prints nothing. */
export function print(line = ''): void {
  if (isJson()) withholdText(line);
  else process.stdout.write(`${line}\n`);
}

/** Gives the failure as a command reports it, on one line. */
export function commandFailure(error: unknown): Failure {
  const failure = toFailure(error);
  const need = isDeniedGrantTable(failure) ? 'This needs SELECT on mysql.*. MySQL said: ' : '';
  const message = `${need}${failure.message.replace(/\s*\n\s*/g, ' ')}`;
  return failure instanceof CodedFailure ? new CodedFailure(failure.code, message) : new Failure(failure.kind, message);
}

/** The log goes to stderr, so that stdout holds only a command's result. */
export function createLog(level = 'info'): Logger {
  const options = {
    level,
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  return pino(options, pino.destination({ fd: 2, sync: true }));
}

export function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Expected a port from 1 to 65535.');
}

export function parseListen(text: string): { host: string; port: number } {
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(text) ?? [];
  if (!host || !port) throw new InvalidArgumentError('Expected HOST:PORT, such as 127.0.0.1:3307.');
  return { host, port: parsePort(port) };
}

export function numberUpTo(most: number): (text: string) => number {
  return (text) => {
    if (Number(text) > 0 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a number above 0, up to ${most}.`);
  };
}

export function wholeNumberUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from 1 to ${most}.`);
  };
}

const UNIT_SECONDS: Record<string, number | undefined> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** Gives the seconds in a length of time such as 8h, which was given for `flag`. `problem` is said of any other text. */
export function parseDuration(
  text: string,
  flag: string,
  problem = 'is not a length of time. Write 90s, 30m, 8h or 7d.',
): number {
  const [, amount, unit = ''] = /^(\d+)([smhd])$/.exec(text) ?? [];
  const seconds = Number(amount) * (UNIT_SECONDS[unit] ?? 0);
  if (!(seconds > 0)) throw new Failure('invalid', `${flag}: ${oneLine(text)} ${problem}`);
  return seconds;
}

/** The listeners stay, because npm passes on a Ctrl-C that the terminal has already sent. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}

export function unreadableFile(path: string, error: unknown): Failure {
  if (isFailure(error)) return error;
  const { code, message } = error as NodeJS.ErrnoException;
  return new Failure('invalid', `Cannot read ${path}: ${code === 'ENOENT' ? 'there is no such file' : message}.`);
}

/** Text from users must neither start a line of its own nor send escape codes to the terminal. */
export function oneLine(text: string): string {
  return text.replace(/\p{Cc}/gu, '?');
}
