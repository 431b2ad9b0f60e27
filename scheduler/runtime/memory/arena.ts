interface Run {
  at: number;
  length: number;
}

/** One SharedArrayBuffer, lent out in runs. First fit keeps the pages in use low, and the rest are never resident. */
export class Arena {
  readonly buffer: SharedArrayBuffer;
  /** Bytes that may have been written, and so are resident. */
  touchedBytes = 0;
  /** Sorted by address, and never adjacent. */
  private readonly free: Run[];

  constructor(bytes: number) {
    this.buffer = new SharedArrayBuffer(bytes);
    this.free = [{ at: 0, length: bytes }];
  }

  get isEmpty(): boolean {
    return this.free[0]?.length === this.buffer.byteLength;
  }

  /** The address of a run of `length` bytes, if there is one. */
  take(length: number): number | undefined {
    const index = this.free.findIndex((run) => run.length >= length);
    if (index < 0) return undefined;
    const run = this.free[index];
    const { at } = run;
    run.at += length;
    run.length -= length;
    if (run.length === 0) this.free.splice(index, 1);
    return at;
  }

  touch(end: number): void {
    this.touchedBytes = Math.max(this.touchedBytes, end);
  }

  give(at: number, length: number): void {
    const after = this.free.findIndex((run) => run.at > at);
    const index = after < 0 ? this.free.length : after;
    this.free.splice(index, 0, { at, length });
    this.joinWithNext(index);
    if (index > 0) this.joinWithNext(index - 1);
  }

  private joinWithNext(index: number): void {
    const [run, next] = [this.free[index], this.free[index + 1]];
    if (next === undefined || run.at + run.length !== next.at) return;
    run.length += next.length;
    this.free.splice(index + 1, 1);
  }
}
