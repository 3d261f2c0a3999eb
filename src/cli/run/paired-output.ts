import { documentMarkdown, documentText, type Section } from '../../render/document.ts';
import type { Arguments } from '../arguments.ts';
import { destinationOf, type Format, jsonText } from '../formats.ts';
import type { Terminal } from '../terminal.ts';
import { checkExportPath } from './summary-delivery.ts';

interface Result {
  sections: Section[];
  json: unknown;
  html?: () => string;
}

/** Where the result of a long command goes. It is checked now, so that a wrong flag costs no load. */
export function outputOf(args: Arguments<string>, formats: readonly Format[]) {
  const { format, style, write } = destinationOf(args, formats);
  const file = String(args.flags.get('output') ?? '-');
  if (file !== '-') checkExportPath(file, '--output');
  return {
    /** For what is said on the way, which must stay out of a result on standard output. */
    progress: file !== '-' || format === 'text' ? process.stdout : process.stderr,
    /** If the result goes to a file, the terminal gets it as text. */
    deliver(terminal: Terminal, { sections, json, html }: Result): void {
      const texts = { json: () => jsonText(json), markdown: () => documentMarkdown(sections), html };
      const text = texts[format as keyof typeof texts]?.() ?? documentText(sections, style);
      terminal.write(process.stdout, file === '-' ? text : documentText(sections, terminal.style(process.stdout)));
      if (file !== '-') write(text);
    },
  };
}
