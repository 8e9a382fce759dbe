// Fetch, pull and push.

import type { Outcome, Repository } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { onAuth } from '../ui/credentials.ts';
import { ask } from '../ui/dialogs.ts';
import { notify } from '../ui/notices.ts';
import { withProgress } from '../ui/progress.ts';
import { showOutcome } from './branches.ts';
import { withIdentity } from './identity.ts';

/** A local folder may have no remote yet. */
function withRemote(workspace: Workspace, command: (repo: Repository) => Promise<void>): Promise<void> {
  return workspace.run(async (repo) => {
    if (!(await repo.remotes.list()).length) {
      const answer = await ask({
        title: 'Add a remote',
        fields: { url: { label: 'URL', type: 'url' } },
        submit: 'Add',
      });
      if (!answer) return;
      await repo.remotes.create('origin', answer.url);
    }
    await command(repo);
  });
}

export function fetchRemote(workspace: Workspace): Promise<void> {
  return withRemote(workspace, async (repo) => {
    const { updates } = await withProgress('Fetching', (progress) => repo.fetch({ prune: true, onAuth, ...progress }));
    notify(updates.length ? 'Fetched.' : 'Nothing new on the remote.');
  });
}

export function fetchAllHistory(workspace: Workspace): Promise<void> {
  return withRemote(workspace, async (repo) => {
    await withProgress('Fetching', (progress) => repo.fetch({ unshallow: true, onAuth, ...progress }));
  });
}

export function pull(workspace: Workspace): Promise<void> {
  return withRemote(workspace, async (repo) => {
    const merge = (): Promise<Outcome> =>
      withProgress('Pulling', (progress) => repo.pull({ strategy: 'merge', autostash: true, onAuth, ...progress }));
    await showOutcome(workspace, await withIdentity(repo, merge));
  });
}

export function push(workspace: Workspace): Promise<void> {
  return withRemote(workspace, async (repo) => {
    const publish = workspace.snapshot.upstream ? {} : { refspecs: 'HEAD', setUpstream: true };
    const { updates } = await withProgress('Pushing', (progress) => repo.push({ onAuth, ...publish, ...progress }));
    notify(updates.some(({ status }) => status !== 'up-to-date') ? 'Pushed.' : 'Nothing to push.');
  });
}
