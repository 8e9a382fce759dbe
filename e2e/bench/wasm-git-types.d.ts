// wasm-git ships no types.
declare module 'wasm-git/lg2.js' {
  interface WasmGit {
    FS: typeof FS & { filesystems: { NODEFS: Emscripten.FileSystemType } };
    callMain(args: string[]): number;
  }
  export default function init(options: Partial<EmscriptenModule>): Promise<WasmGit>;
}
