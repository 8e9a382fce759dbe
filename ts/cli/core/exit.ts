// The ways in which a command ends early.

/** Ends the command. Its message, if any, goes to standard error as it is. */
export class Exit extends Error {
  readonly status: number;

  constructor(status: number, message: string = '') {
    super(message);
    this.status = status;
  }
}

/** A command line that the command does not take. Its usage is printed after the message. */
export class UsageError extends Exit {}

export function fatal(message: string): Exit {
  return new Exit(128, `fatal: ${message}`);
}

export function failure(message: string, status: number = 1): Exit {
  return new Exit(status, `error: ${message}`);
}

export function misuse(message: string): Exit {
  return new UsageError(129, `error: ${message}`);
}

/** For what git has and this command lacks. `what` names it: "--word-diff", "the placeholder %GK". */
export function unsupported(what: string): Exit {
  return failure(`${what} is not supported by this git`, 129);
}

/** Fails if more than one of these flags was given. */
export function excludeEachOther(flags: Record<string, unknown>, fail: (message: string) => Exit = fatal): void {
  const [first, second] = Object.keys(flags).filter((name) => flags[name] !== undefined && flags[name] !== false);
  if (second) throw fail(`${first} cannot be combined with ${second}`);
}
