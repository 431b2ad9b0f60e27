import { loadKernels } from '../../columns/memory/load-kernels.js';

type Bytes = Uint8Array;
type Validity = Uint8Array | null;
type Positions = Float64Array;
type Frames = [starts: Int32Array, ends: Int32Array, count: number];
type Groups = [starts: Positions, ends: Positions, count: number];

export const windowKernels = loadKernels<{
  findSpans(
    flags: Bytes,
    flag: number,
    count: number,
    first: number,
    start: number,
    end: number,
    starts: Positions,
    ends: Positions,
  ): void;
  stepWithin(from: number, ...rest: [...Groups, out: Positions]): void;
  shiftWithin(positions: Positions, distance: number, ...rest: [...Groups, out: Positions]): void;
  localize(positions: Positions, origin: number, count: number, out: Int32Array): void;
  rowNumber(first: number, groupStarts: Positions | null, count: number, out: Bytes): void;
  rank(peerStarts: Positions, groupStarts: Positions, count: number, out: Bytes): void;
  denseRank(
    first: number,
    firstRank: number,
    peerStarts: Positions,
    groupStarts: Positions,
    count: number,
    out: Bytes,
  ): void;
  shareOfGroup(positions: Positions, excluded: number, ...rest: [...Groups, out: Bytes]): void;
  ntile(first: number, buckets: bigint, ...rest: [...Groups, out: Bytes]): void;
  shiftIntegers(values: Bytes, width: number, signed: boolean, distance: bigint, count: number, out: Bytes): void;
}>('window');

export const frameKernels = loadKernels<{
  runningFloats(values: Bytes, validity: Validity, ...rest: [...Frames, out: Bytes]): void;
  slidingFloats(values: Bytes, validity: Validity, ...rest: [...Frames, narrow: number, out: Bytes]): void;
  condenseFloats(values: Bytes, validity: Validity, count: number, out: Bytes): number;
  sumIntegers(
    values: Bytes,
    width: number,
    validity: Validity,
    extra: Bytes | null,
    extraCount: number,
    ...rest: [...Frames, out: Bytes]
  ): void;
  narrowSums(
    sums: Bytes,
    count: number,
    limitLow: bigint,
    limitHigh: bigint,
    oneLower: boolean,
    width: number,
    out: Bytes,
  ): number;
  sumsToFloats(sums: Bytes, count: number, out: Bytes): void;
  leastRows(
    keys: Bytes,
    offsets: Int32Array | null,
    width: number,
    validity: Validity,
    ...rest: [...Frames, queue: Int32Array, out: Int32Array]
  ): void;
  listValid(validity: Validity, count: number, before: Int32Array, rows: Int32Array): void;
}>('frames');
