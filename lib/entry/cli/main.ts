#!/usr/bin/env node
import { CommanderError } from 'commander';
import type { Failure } from '@/db/failure';
import { CodedFailure, finishJson, hasJsonFields, startJson } from './json';
import { commandFailure } from './process';
import { program, withoutSecrets } from './program';

/** These were released with no output after an error, and their scripts would take `{"error": …}` for an empty list. */
const SILENT_AFTER_ERROR = /^(accounts|findings|history|watch|firewall status)$/;
let isSilentAfterError = false;

program.hook('preAction', (_, command) => {
  const { json, server } = command.optsWithGlobals();
  if (json) startJson();
  const name = command.parent === program ? command.name() : `${command.parent?.name()} ${command.name()}`;
  isSilentAfterError = !server && SILENT_AFTER_ERROR.test(name);
});

/** Commander has printed the line already, and has run no hook. */
function usageFailure({ message }: CommanderError): Failure {
  const words = process.argv.slice(2);
  const name = words.slice(0, words[0] === 'firewall' || words[1] === 'install' ? 2 : 1).join(' ');
  if (words.includes('--json')) startJson();
  isSilentAfterError = SILENT_AFTER_ERROR.test(name) && !words.some((word) => word.startsWith('--server'));
  return new CodedFailure('usage', withoutSecrets(message));
}

async function run(): Promise<Failure | undefined> {
  try {
    await program.parseAsync();
    return undefined;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? undefined : usageFailure(error);
    const failure = commandFailure(error);
    process.stderr.write(`portcullis: ${failure.message}\n`);
    return failure;
  }
}

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => {});

const failure = await run();
if (failure) process.exitCode = 2;
if (!isSilentAfterError || hasJsonFields()) finishJson(failure);
// Waits for the output to drain, but not for whatever Next leaves running.
process.stdout.write('', () => process.exit());
