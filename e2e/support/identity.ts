/** The author and committer that the git program uses in tests. Pass it to get the same ids. */
export const AUTHOR = { name: 'Test User', email: 'user@example.com', date: new Date(1_700_000_000_000), utcOffset: 0 };

/** The same person, for `createGit`'s `config`. */
export const AUTHOR_CONFIG = { 'user.name': AUTHOR.name, 'user.email': AUTHOR.email };
