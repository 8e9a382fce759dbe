/** The hosts that the proxy reaches, besides the demo remote. Add your own here, or with `npm start -- --allow host`. */
export const ALLOWED_HOSTS: readonly string[] = [
  'github.com',
  'gitlab.com',
  'bitbucket.org',
  'codeberg.org',
  'git.sr.ht',
  'dev.azure.com',
];
