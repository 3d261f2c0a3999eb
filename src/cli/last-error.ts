type Reporter = (message: string) => void;

export const printError: Reporter = (message) => console.error(`error: ${message}`);

let reporter = printError;

/** From when a command has a log, the log decides where the error goes. */
export function reportLastErrorWith(next: Reporter): void {
  reporter = next;
}

/** Reports the error that has ended the command. */
export const reportLastError: Reporter = (message) => reporter(message);
