/** Whether the name is HEAD, or is under refs/ and follows the rules of `git check-ref-format`. */
export function isRefName(name: string): boolean {
  if (name === 'HEAD') return true;
  return name.startsWith('refs/') && !/[\0- \x7f~^:?*[\\]|\.\.|@\{|\/[/.]|\.lock(?:\/|$)|[/.]$/.test(name);
}
