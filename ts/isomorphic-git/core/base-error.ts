interface ErrorJson {
  code: string;
  data: unknown;
  caller: string;
  message: string;
  stack: string | undefined;
}

/** What all of `Errors` have. The code is the subclass's own, since a minifier renames classes. */
export class BaseError<Code extends string = string, Data = unknown> extends Error {
  /** Such as `git.commit`. */
  caller: string = '';
  declare name: Code;
  code: Code;
  data: Data;

  constructor(message: string, data: Data) {
    super(message);
    this.name = this.code = ((new.target as { code?: string }).code ?? 'Error') as Code;
    this.data = data;
  }

  get isIsomorphicGitError(): boolean {
    return true;
  }

  toJSON(): ErrorJson {
    const { code, data, caller, message, stack } = this;
    return { code, data, caller, message, stack };
  }

  fromJSON({ code, data, caller, message, stack }: ErrorJson): BaseError {
    return Object.assign(new BaseError(message, data), { code, caller, stack });
  }
}
