/** `Symbol.asyncDispose`, or where the runtime lacks it, the symbol that compilers fall back on for `await using`. */
export const disposeKey: typeof Symbol.asyncDispose = (Symbol.asyncDispose ??
  Symbol.for('Symbol.asyncDispose')) as typeof Symbol.asyncDispose;
