// A program that was written for isomorphic-git. It ends by itself, with nothing closed.

const fs = require('node:fs');
const git = require('isomorphic-git');
const http = require('isomorphic-git/http/node');

async function main(url, dir) {
  await git.clone({ fs, http, dir, url });
  fs.writeFileSync(`${dir}/notes.md`, `${crypto.randomUUID()}\n`);
  await git.add({ fs, dir, filepath: 'notes.md' });
  const id = await git.commit({ fs, dir, message: 'Add notes', author: { name: 'Test', email: 'test@example.com' } });
  await git.push({ fs, http, dir });
  return id;
}

void main(process.argv[2], process.argv[3]).then(console.log);
