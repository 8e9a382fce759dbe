/** As trees and the index are listed: `100644`, `040000`. */
export function formatMode(mode: number): string {
  return mode.toString(8).padStart(6, '0');
}
