// Opens the project that the address names, or else the welcome page.

import { findProject, mayOpen, openProject, type OpenProject } from './git/projects.ts';
import { Workspace } from './git/workspace.ts';
import { changesPanel } from './panels/changes.ts';
import { filesPage } from './panels/files.ts';
import { historyPage } from './panels/history.ts';
import { mainPanel } from './panels/main.ts';
import { searchPage } from './panels/search.ts';
import { terminalPage } from './panels/terminal.ts';
import { toolbar } from './panels/toolbar.ts';
import { welcomePage } from './panels/welcome.ts';
import { h } from './ui/dom.ts';
import { showError } from './ui/notices.ts';
import { switcher } from './ui/switcher.ts';

const app: HTMLElement = document.getElementById('app')!;

async function showProject(opened: OpenProject): Promise<void> {
  const workspace = await Workspace.start(opened);
  // Leaving a project is always a page load, so nothing here has to be taken down again.
  history.replaceState(null, '', `?project=${opened.project.id}`);
  document.title = `${opened.project.name} · libgit2-wasm IDE`;
  const panels = [
    toolbar(workspace),
    switcher({ class: 'panel files' }, filesPage(workspace), searchPage(workspace)),
    changesPanel(workspace),
    mainPanel(workspace),
    switcher({ class: 'panel bottom' }, historyPage(workspace), terminalPage(workspace)),
  ];
  app.replaceChildren(h('div', { class: 'workbench' }, ...panels));
  await workspace.render();
}

addEventListener('unhandledrejection', (event) => showError(event.reason));

try {
  const project = await findProject(new URLSearchParams(location.search).get('project'));
  if (project && (await mayOpen(project))) {
    app.append(h('p', { class: 'placeholder' }, `Opening ${project.name}…`));
    await showProject(await openProject(project));
  }
} catch (error) {
  showError(error);
}
if (!app.querySelector('.workbench')) app.replaceChildren(welcomePage(showProject));
