// The repositories that this browser knows. A clone has an IndexedDB store of its own; a local folder has a handle.

import type { CloneOptions, Git, Repository } from 'libgit2-wasm';
import { deleteIndexedDbStore } from 'libgit2-wasm/browser';
import { connectGit } from 'libgit2-wasm/worker';

export interface Project {
  id: string;
  name: string;
  folder?: FileSystemDirectoryHandle;
  /** Listed before the clone has ended, so that what a closed tab left behind can be removed. */
  unfinished?: boolean;
}

/** The work tree is the root of `git.fs`. */
export interface OpenProject {
  project: Project;
  git: Git;
  repo: Repository;
}

/** What TypeScript's DOM types lack of the File System Access API. */
interface Permissions {
  queryPermission?(options: { mode: 'readwrite' }): Promise<PermissionState>;
  requestPermission?(options: { mode: 'readwrite' }): Promise<PermissionState>;
}

/** The list is in IndexedDB because nothing else can hold a folder's handle. */
function withList<Result>(work: (list: IDBObjectStore) => IDBRequest<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open('ide-projects');
    opening.onupgradeneeded = () => opening.result.createObjectStore('projects', { keyPath: 'id' });
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction('projects', 'readwrite');
      const request = work(transaction.objectStore('projects'));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

export async function listProjects(): Promise<Project[]> {
  const projects = await withList<Project[]>((list) => list.getAll());
  return projects.sort((a, b) => a.name.localeCompare(b.name));
}

export async function findProject(id: string | null): Promise<Project | undefined> {
  return (await listProjects()).find((project) => project.id === id);
}

/** Deletes a clone. A local folder is only forgotten. */
export async function removeProject({ id }: Project): Promise<void> {
  await deleteIndexedDbStore(id);
  await withList((list) => list.delete(id));
  for (const key of Object.keys(localStorage)) if (key.startsWith(id)) localStorage.removeItem(key);
}

/** After a reload, a browser may want to be asked again for a folder, which it allows only on a click. */
export async function mayOpen({ folder }: Project, how: keyof Permissions = 'queryPermission'): Promise<boolean> {
  const state = await (folder as Permissions | undefined)?.[how]?.({ mode: 'readwrite' });
  return state === undefined || state === 'granted';
}

async function start(project: Project, open: (git: Git) => Promise<Repository>): Promise<OpenProject> {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.postMessage(project);
  try {
    const git = await connectGit(worker);
    const repo = await open(git);
    await withList((list) => list.put(project));
    return { project, git, repo };
  } catch (error) {
    worker.terminate();
    throw error;
  }
}

export function openProject(project: Project): Promise<OpenProject> {
  return start(project, (git) => git.open('/'));
}

export async function openFolder(folder: FileSystemDirectoryHandle, how: 'open' | 'init'): Promise<OpenProject> {
  let id: string = crypto.randomUUID();
  for (const known of await listProjects()) if (await known.folder?.isSameEntry(folder)) id = known.id;
  return start({ id, name: folder.name, folder }, (git) => git[how]('/'));
}

export async function cloneProject(url: string, options: CloneOptions): Promise<OpenProject> {
  const project = { id: crypto.randomUUID(), name: /([^/]+?)(\.git)?\/*$/.exec(url)?.[1] ?? 'repository' };
  await withList((list) => list.put({ ...project, unfinished: true }));
  try {
    const opened = await start(project, (git) => git.clone(url, '/', options));
    // Without this, a browser that is short of space may delete the store.
    void navigator.storage.persist();
    return opened;
  } catch (error) {
    await removeProject(project);
    throw error;
  }
}
