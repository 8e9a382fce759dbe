// How work gets an answer from a user's callback, which no turn may wait for. The work notes its question and fails
// before it changes anything. The callback runs between turns, and the work finds the answer when it runs again.

import { GitError } from '../errors.ts';

/** One use of a callback. */
export interface Question {
  /** As in the options of `createGit`: `hooks.preCommit`, `filters.crypt.clean`. */
  name: string;
  /** The callback's first argument, if it works on something. */
  input?: unknown;
  /** Its last argument, to which the repository and a signal are added. */
  details: object;
  /** Where to open the repository that it is about, which may be a submodule or another work tree. */
  home?: string;
  /** Answers it, if the callback is an option of this one call. */
  callback?: () => Promise<unknown>;
}

/** Work has noted questions, and has changed nothing. */
export class UnansweredError extends Error {}

/** How often work may find that what it asked about has changed meanwhile. */
const MAX_OUTDATED_ROUNDS: number = 10;

/** The questions and answers of one call. */
export class Questions {
  /** The callbacks that there are, by name. */
  readonly given: ReadonlyMap<string, unknown>;
  /** What is to be told once the work has succeeded. */
  readonly afterwards: Question[] = [];
  readonly #answers: Map<string, { value: unknown }> = new Map();
  readonly #open: Map<string, Question> = new Map();
  /** The last round's answers for which the work has not come back. */
  readonly #unused: Set<string> = new Set();
  #outdatedRounds: number = 0;

  constructor(given: Questions['given'] = new Map()) {
    this.given = given;
  }

  /**
   * The answer, if it is known. Otherwise the question is noted, if there is one: work may go on to note more, and
   * must call `requireAnswers` before it changes anything. `key` must differ whenever the question does.
   */
  lookUp<Answer>(key: string, question?: () => Question): { value: Answer } | undefined {
    const answer = this.#answers.get(key);
    this.#unused.delete(key);
    if (!answer && question) this.#open.set(key, question());
    return answer as { value: Answer } | undefined;
  }

  requireAnswers(): void {
    if (this.#open.size) throw new UnansweredError();
  }

  /** Both of these, for a single question. */
  ask<Answer>(key: string, question: Question): Answer {
    const answer = this.lookUp<Answer>(key, () => question);
    if (!answer) throw new UnansweredError();
    return answer.value;
  }

  /** Between turns: runs the callbacks, one after the other. */
  async answer(run: (question: Question) => Promise<unknown>): Promise<void> {
    if (this.#unused.size && ++this.#outdatedRounds === MAX_OUTDATED_ROUNDS)
      throw new GitError('stale', `what ${[...this.#open.values()][0]!.name} is given keeps changing while it runs`);
    this.#unused.clear();
    for (const [key, question] of this.#open) {
      this.#open.delete(key);
      this.#answers.set(key, { value: await run(question) });
      this.#unused.add(key);
    }
  }
}
