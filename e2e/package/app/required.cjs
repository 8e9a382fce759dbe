const fs = require('node:fs/promises');
const { createGit } = require('libgit2-wasm');
const { job } = require('./job.js');

require('libgit2-wasm/browser');
require('libgit2-wasm/proxy');
require('libgit2-wasm/worker');

void createGit({ fs }).then(async (git) => console.log(await job(git, process.argv[2], process.argv[3])));
