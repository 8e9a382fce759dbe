// The first page: clone, open a folder, or go back to a project.

import { GitError } from 'libgit2-wasm';
import { cloneProject, listProjects, mayOpen, openFolder, openProject, removeProject } from '../git/projects.ts';
import type { OpenProject, Project } from '../git/projects.ts';
import { DEMO_URL, onAuth } from '../ui/credentials.ts';
import { ask, confirm } from '../ui/dialogs.ts';
import { button, form, h, icon, iconButton } from '../ui/dom.ts';
import { clearNotices, showError } from '../ui/notices.ts';
import { withProgress } from '../ui/progress.ts';

/** Only Chromium has this, and TypeScript's DOM types do not. */
declare const showDirectoryPicker: ((options: { mode: 'readwrite' }) => Promise<FileSystemDirectoryHandle>) | undefined;

function clone(url: string, isShallow: boolean): Promise<OpenProject> {
  const history = isShallow ? { depth: 1, singleBranch: false } : {};
  return withProgress('Cloning', (progress) => cloneProject(url, { onAuth, ...history, ...progress }));
}

async function chooseFolder(): Promise<OpenProject | null> {
  const folder = await showDirectoryPicker!({ mode: 'readwrite' });
  try {
    return await openFolder(folder, 'open');
  } catch (error) {
    if (!(error instanceof GitError && error.code === 'not-a-repository')) throw error;
    const text = `${folder.name} is not a git repository yet.`;
    return (
      (await ask({ title: 'Create a repository?', text, fields: {}, submit: 'Create' })) && openFolder(folder, 'init')
    );
  }
}

async function reopen(project: Project): Promise<OpenProject | null> {
  return (await mayOpen(project, 'requestPermission')) ? openProject(project) : null;
}

export function welcomePage(show: (opened: OpenProject) => Promise<void>): HTMLElement {
  let isOpening = false;
  async function enter(open: () => Promise<OpenProject | null>): Promise<void> {
    if (isOpening) return;
    isOpening = true;
    page.ariaBusy = 'true';
    clearNotices();
    await open()
      .then((opened) => opened && show(opened))
      .catch(showError);
    isOpening = false;
    page.ariaBusy = 'false';
  }

  function projectRow(project: Project): HTMLElement {
    const { name, folder, unfinished } = project;
    const place = unfinished ? 'Clone not finished' : folder ? 'Local folder' : 'In this browser';
    const label = [
      icon(folder ? 'folder' : 'branch'),
      h('span', { class: 'label' }, name),
      h('span', { class: 'muted' }, place),
    ];
    async function remove(): Promise<void> {
      const warning = 'It will be deleted from this browser, with all that you have not pushed.';
      if (!folder && !(await confirm(`Remove ${name}?`, warning, 'Remove'))) return;
      await removeProject(project);
      row.remove();
    }
    const open = button(label, () => enter(() => reopen(project)), { class: 'quiet', disabled: unfinished });
    const row = h('li', {}, open, iconButton('close', `Remove ${name}`, remove));
    return row;
  }

  const url = h('input', {
    id: 'url',
    value: DEMO_URL,
    placeholder: 'https://',
    required: true,
    autofocus: true,
    spellcheck: 'false',
  });
  const shallow = h('input', { type: 'checkbox' });
  const canPick = typeof showDirectoryPicker === 'function';
  const projects = h('ul', { 'aria-label': 'Projects' });
  void listProjects().then((known) => projects.append(...known.map(projectRow)));

  const page = h(
    'main',
    { class: 'welcome' },
    h('h1', {}, icon('branch'), 'libgit2-wasm IDE'),
    h('p', { class: 'muted' }, 'Git runs in this page, and your work stays in this browser until you push it.'),
    h('label', { for: 'url' }, 'Repository URL'),
    form(
      {},
      () => enter(() => clone(url.value.trim(), shallow.checked)),
      url,
      h('button', { class: 'primary' }, 'Clone'),
    ),
    h('label', { class: 'muted' }, shallow, 'Only the latest commit of each branch, which is quicker'),
    button([icon('folder'), 'Open a local folder…'], () => enter(chooseFolder), { disabled: !canPick }),
    !canPick && h('p', { class: 'muted' }, 'This browser cannot open local folders. Chrome and Edge can.'),
    projects,
  );
  return page;
}
