import { constants } from 'node:os';
import { eraseProgress } from './terminal.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A shell reports a signal as this plus its number. */
const SIGNAL_EXIT_BASE = 128;

/** Runs `work`, and aborts it on Ctrl-C or a request to end. The process exits when it has cleaned up, or on a second signal. */
export async function interruptibly<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const exitIfInterrupted = (): void => {
    eraseProgress();
    if (received) process.exit(SIGNAL_EXIT_BASE + constants.signals[received]);
  };
  const interrupt = (name: NodeJS.Signals): void => {
    exitIfInterrupted();
    received = name;
    controller.abort();
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
    exitIfInterrupted();
  }
}
