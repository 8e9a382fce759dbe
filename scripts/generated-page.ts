import { readFileSync, writeFileSync } from 'node:fs';

/** Writes a page of the manual. With --check, fails instead if the file is out of date. */
export function writeOrCheck(path: string, page: string, subject: string): void {
  if (!process.argv.includes('--check')) writeFileSync(path, page);
  else if (readFileSync(path, 'utf8') !== page) {
    console.error(`${subject} differs from ${path}. If that is meant, run \`npm run format\`.`);
    process.exitCode = 1;
  }
}
