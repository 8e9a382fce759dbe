/** Clones, commits and pushes, and resolves to the commit's id. */
export async function job(git, url, dir = '/clone') {
  const repo = await git.clone(url, dir);
  await git.fs.writeFile(`${dir}/notes.md`, `${crypto.randomUUID()}\n`);
  await repo.add('notes.md');
  const id = await repo.commit({ message: 'Add notes', author: { name: 'Test', email: 'test@example.com' } });
  await repo.push();
  await git.close();
  return id;
}
