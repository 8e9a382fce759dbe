import { expect, test } from 'vitest';
import { displayPath, resolvePath } from './paths.ts';

test.each([
  ['/', '/', '/'],
  ['/a//b/./c/', '/', '/a/b/c'],
  ['../../x', '/home', '/x'],
  ['.', '/home/ada', '/home/ada'],
  ['.hidden/..more', '/', '/.hidden/..more'],
  ['c:\\Users\\ada\\', '/home', '/C:/Users/ada'],
  ['C:/Users\\ada', '/home', '/C:/Users/ada'],
  ['\\\\?\\C:\\long', '/', '/C:/long'],
  ['..\\app\\src', 'D:\\work\\here', '/D:/work/app/src'],
  ['/app/back\\slash', '/', '/app/back\\slash'],
])('%s from %s is %s', (path, cwd, expected) => {
  expect(resolvePath(path, { cwd: () => cwd })).toBe(expected);
});

test('a drive is shown without the leading slash', () => {
  expect(['/C:/app', '/app', '/C:x'].map(displayPath)).toEqual(['C:/app', '/app', '/C:x']);
});
