/** The glue that wasm-bindgen generates for its `no-modules` target. */
declare const wasm_bindgen: {
  (options: { module_or_path: WebAssembly.Module }): Promise<unknown>;
  initSync(options: { module: WebAssembly.Module }): unknown;
};

/** From unpack.js: the WebAssembly module in a packed program. */
declare var unpackProgram: (packed: Uint8Array) => Uint8Array<ArrayBuffer>;

/** What boot.js offers to index.html and to the Rust code. */
declare var quorumlab: {
  startFromUrl(url: string): Promise<void>;
  startFromText(base64: string): Promise<void>;
  singleFile(): Promise<string>;
  singleFileUrl(): string;
  startWorker(): Worker;
  fail(message: string): void;
};
