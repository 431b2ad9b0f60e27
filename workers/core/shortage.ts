// Failures that come from a limit which the system sets on the process. They may pass, and are no fault of ours or
// of the data. They are known by their messages, because libraries wrap them and threads strip them of their codes.

const SHORTAGES: ReadonlyArray<readonly [sign: RegExp, explanation: string]> = [
  [
    /^(Worker initialization failure: )?EMFILE\b/,
    'the process has too many open files. Raise its limit (ulimit -n), or use fewer workers.',
  ],
  [
    /^(Worker initialization failure: )?ENFILE\b/,
    'the system has too many open files. Raise its limit (fs.file-max), or try again later.',
  ],
  [
    /^(Worker initialization failure: )?EAGAIN$/,
    "the process may start no more threads. Raise its limit (ulimit -u, or the container's limit on processes), or use fewer workers.",
  ],
  [
    /WebAssembly\.[\w.]+\(\): (could not allocate memory|Out of memory|Unable to grow instance memory)/,
    'the process has no address space left for WebAssembly, for which Node reserves up to 10 GB at a time. ' +
      'Raise its limit (ulimit -v), or start Node with --disable-wasm-trap-handler.',
  ],
  [
    /^(ENOMEM\b|Array buffer allocation failed|Failed to allocate memory)/,
    'the process has no memory or address space left. Raise its limit (ulimit -v), or lower memoryLimit (--memory).',
  ],
];

/** If `message` tells of a shortage, a clause that names the limit and a sentence with the remedy. */
export function explainShortage(message: string): string | undefined {
  return SHORTAGES.find(([sign]) => sign.test(message))?.[1];
}
