type Paint = (text: string) => string;

export type Tone = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan';

/** How text is written to one place. */
export interface Style extends Record<Tone, Paint> {
  /** The columns that a line may take. Absent if there is no limit, as in a file. */
  width?: number;
}

const ansi =
  (on: number, off: number): Paint =>
  (text) =>
    text === '' ? '' : `\u001b[${on}m${text}\u001b[${off}m`;

const same: Paint = (text) => text;

export const COLOURED: Style = {
  bold: ansi(1, 22),
  dim: ansi(2, 22),
  red: ansi(31, 39),
  green: ansi(32, 39),
  yellow: ansi(33, 39),
  cyan: ansi(36, 39),
};

export const PLAIN: Style = { bold: same, dim: same, red: same, green: same, yellow: same, cyan: same };
