import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { ExitCode, fileProblem, invalid, messageOf } from '../../base/failure.ts';
import { makeFolder } from '../../base/folders.ts';
import { redactUrl } from '../../base/redaction.ts';
import { printable } from '../../base/text.ts';
import { VERSION } from '../../base/version.ts';
import { findBrowser } from '../../modules/browser/find-browser.ts';
import type { DriverSettings } from '../../modules/browser/protocol.ts';
import { readSettings } from '../../modules/browser/settings.ts';
import { resolveOptions } from '../../options/resolve.ts';
import type { Command } from '../command.ts';
import { onInterrupt } from '../signals.ts';
import { alreadyExists, conversionReport, recordingChoices, save } from './script-file.ts';

/** Only its owner may read a file with passwords and cookies in it. */
const PRIVATE = 0o600;

function addressOf(text: string | undefined): URL {
  if (text === undefined)
    throw invalid('record needs the URL to open, as in: loadwright record https://example.com script.js');
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw invalid(
    `"${printable(redactUrl(text))}" is not an http:// or https:// URL. The URL comes first, then the script.`,
  );
}

/** Nobody should click through an application only to learn that the result cannot be saved. */
function checkWritable(file: string, force: boolean): void {
  if (existsSync(file) && !force) throw alreadyExists(file);
  try {
    makeFolder(dirname(file));
    if (existsSync(file) && statSync(file).isDirectory()) throw { code: 'EISDIR' };
    accessSync(existsSync(file) ? file : dirname(file), constants.W_OK);
  } catch (error) {
    throw invalid(`Cannot write ${file}: ${fileProblem(error)}.`);
  }
}

function browserSettings(ignoreHTTPSErrors: boolean): DriverSettings {
  const { env, platform } = process;
  let settings: DriverSettings;
  try {
    const given = readSettings(resolveOptions([]).options, { K6_BROWSER_HEADLESS: 'false', ...env });
    settings = { ...given, endpoint: undefined, executable: findBrowser(env), ignoreHTTPSErrors };
  } catch (error) {
    throw invalid(messageOf(error));
  }
  if (!settings.headless && platform === 'linux' && !env.DISPLAY && !env.WAYLAND_DISPLAY)
    throw invalid(
      'record needs a display for the browser. Without one, export a HAR elsewhere and use loadwright new --from.',
    );
  return settings;
}

export const recordCommand: Command<'host' | 'assets' | 'data' | 'har' | 'insecure' | 'force'> = {
  usage: 'loadwright record [flags] URL [FILE]',
  flags: [
    ['host', { flag: 'host', value: 'NAME', repeat: 'commas', help: "the hosts to keep (default: the URL's)" }],
    ['assets', { flag: 'assets', help: 'keep images, styles, scripts and fonts' }],
    ['data', { flag: 'data', value: 'FILE', help: 'take what you type from the rows of a CSV file' }],
    ['har', { flag: 'har', value: 'FILE', help: 'also save the recording, with its passwords and cookies' }],
    ['insecure', { flag: 'insecure-skip-tls-verify', help: 'accept any server certificate' }],
    ['force', { flag: 'force', short: 'f', help: 'overwrite files that exist' }],
  ],
  examples: [
    'loadwright record http://127.0.0.1:8000/admin/ admin.js',
    'loadwright record --data users.csv --host shop.example.com,login.example.net https://shop.example.com',
  ],

  async run({ flags, operands }) {
    if (operands.length > 2) throw invalid(`record takes a URL and one file, but got ${operands.length} arguments.`);
    const [url, file] = [addressOf(operands[0]), operands[1] ?? 'script.js'];
    const har = flags.get('har') as string | undefined;
    const [force, insecure] = [flags.get('force') === 'true', flags.get('insecure') === 'true'];
    if (/\.har$/i.test(file) || (har !== undefined && resolve(har) === resolve(file)))
      throw invalid(`${file} would be the script. Give a name such as script.js, and pass the recording's as --har.`);
    const choices = await recordingChoices(flags, file);
    const settings = browserSettings(insecure);
    for (const each of har === undefined ? [file] : [file, har]) checkWritable(each, force);

    const recording = await (await import('../../convert/recorder.ts')).record(url.href, settings);
    let stopListening = (): void => {};
    const interrupted = new Promise((resolve) => {
      stopListening = onInterrupt(resolve);
    });
    console.log(`Recording. Close the browser's window, or press Ctrl-C, to write ${file}.`);
    await Promise.race([recording.closed, interrupted]);
    const log = await recording.finish(VERSION);
    stopListening();

    if (har !== undefined) {
      save(har, JSON.stringify({ log }), force, PRIVATE);
      console.log(`Saved ${har}. It holds your passwords and cookies, so do not share or commit it.`);
    }
    const { convertLog } = await import('../../convert/index.ts');
    const options = insecure ? { insecureSkipTLSVerify: true } : {};
    const conversion = convertLog(log, `a recording of ${url.host}`, file, choices, options);
    save(file, conversion.script, force);
    console.log(conversionReport(conversion, file));
    return ExitCode.passed;
  },
};
