// A client reads its own streams and cursors, and the host fetches their items one by one, as its job needs them.

import type { LocalTable } from '../../../scheduler/runtime/local-rows.js';
import type { Feed } from '../../../scheduler/storage/feed.js';
import { messageOf } from '../../../workers/core/errors.js';
import type { NodeOf, PlanNode } from '../../plan/nodes.js';
import { tablesOf } from '../actions/fed-tables.js';
import { type PackedTable, packTable, unpackTable } from './tables.js';

type FedNode = NodeOf<'readBytes'> | NodeOf<'feed'>;

/** In buffers of its own, which can move to another thread. */
export type Piece = Uint8Array | PackedTable;

/** A step with only the description of its feed. */
export interface FedStep {
  readonly fed: Omit<NodeOf<'readBytes'>, 'bytes'> | Omit<NodeOf<'feed'>, 'lots'>;
  readonly about: Omit<Feed<unknown>, 'open'>;
}

/** The most that the client's thread copies in one turn. */
const PIECE_BYTES = 1024 * 1024;

export function packFed(node: FedNode): FedStep {
  const { name, isOneShot } = node.op === 'feed' ? node.lots : node.bytes;
  const fed = node.op === 'feed' ? { ...node, lots: undefined } : { ...node, bytes: undefined };
  return { fed, about: { name, isOneShot } };
}

/** The feeds of one job, by their steps' positions in its plan. Each is opened when the host first asks for it. */
export class ClientFeeds {
  private readonly opened = new Map<number, AsyncGenerator<Piece>>();
  private readonly done = new AbortController();
  private failure: unknown;

  constructor(private readonly nodes: readonly PlanNode[]) {}

  async next(step: number): Promise<Piece | undefined> {
    const pieces = this.opened.get(step) ?? piecesOf(this.nodes[step] as FedNode, this.done.signal);
    this.opened.set(step, pieces);
    try {
      return (await pieces.next()).value;
    } catch (thrown) {
      this.failure ??= thrown;
      throw thrown;
    }
  }

  /** A feed's error comes back from the host with only a copy of its cause. This gives it as it was thrown. */
  original(thrown: unknown): unknown {
    return this.failure !== undefined && messageOf(this.failure) === messageOf(thrown) ? this.failure : thrown;
  }

  close(): void {
    this.done.abort();
  }
}

async function* piecesOf(node: FedNode, done: AbortSignal): AsyncGenerator<Piece> {
  if (node.op === 'feed') {
    for await (const table of tablesOf(node).open(done)) yield packTable(table, done);
    return;
  }
  for await (const chunk of node.bytes.open(done)) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield new Uint8Array(chunk.subarray(at, at + PIECE_BYTES));
  }
}

/** `fetch` gives the next piece, or nothing after the last. The client lets go of its source when its job ends. */
export function unpackFed({ fed, about }: FedStep, fetch: () => Promise<Piece | undefined>): PlanNode {
  async function* pieces<Item>(unpack: (piece: Piece) => Item): AsyncGenerator<Item> {
    for (let piece = await fetch(); piece !== undefined; piece = await fetch()) yield unpack(piece);
  }
  if (fed.op === 'readBytes')
    return { ...fed, bytes: { ...about, open: () => pieces((piece) => piece as Uint8Array) } };
  const lots: Feed<LocalTable> = { ...about, open: () => pieces((piece) => unpackTable(piece as PackedTable)) };
  return { ...fed, kind: 'tables', lots };
}
