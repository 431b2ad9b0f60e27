import { createHash } from 'node:crypto';
import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { INT64, STRING } from '../../core/types.js';

const kernels = loadKernels('digests');

/** As Node names them. */
export type Algorithm = 'md5' | 'sha1' | 'sha224' | 'sha256' | 'sha384' | 'sha512';

interface BlockDigest {
  /** Its number in the kernel. */
  readonly code: number;
  readonly digits: number;
  readonly state: readonly number[];
  readonly constants: () => number[];
}

const MD5_STATE = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476];

/** The first states are the standards' own, and the constants come from the formulas that those give. */
const IN_KERNELS: Partial<Record<Algorithm, BlockDigest>> = {
  md5: {
    code: 0,
    digits: 32,
    state: MD5_STATE,
    constants: () => Array.from({ length: 64 }, (_, i) => Math.abs(Math.sin(i + 1)) * 2 ** 32),
  },
  sha1: {
    code: 1,
    digits: 40,
    state: [...MD5_STATE, 0xc3d2e1f0],
    constants: () => [2, 3, 5, 10].map((n) => Math.sqrt(n) * 2 ** 30),
  },
  sha224: {
    code: 2,
    digits: 56,
    state: [0xc1059ed8, 0x367cd507, 0x3070dd17, 0xf70e5939, 0xffc00b31, 0x68581511, 0x64f98fa7, 0xbefa4fa4],
    constants: sha2Constants,
  },
  sha256: {
    code: 2,
    digits: 64,
    state: [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19],
    constants: sha2Constants,
  },
};

function sha2Constants(): number[] {
  const primes: number[] = [];
  for (let n = 2; primes.length < 64; n++) if (primes.every((prime) => n % prime !== 0)) primes.push(n);
  return primes.map((prime) => (Math.cbrt(prime) % 1) * 2 ** 32);
}

/** The digest of each string or run of bytes, in lower-case hex. */
export function digestRows(algorithm: Algorithm, { length, validity, offsets, values }: Column): Column {
  const inKernel = IN_KERNELS[algorithm];
  if (inKernel === undefined) {
    const bytesAt = (row: number): Uint8Array => values.subarray(offsets[row], offsets[row + 1]);
    return mapRows(STRING, length, validity, (row) => createHash(algorithm).update(bytesAt(row)).digest('hex'));
  }
  const { code, digits, state, constants } = inKernel;
  const table = Uint32Array.from([...state, ...constants()]);
  const out = allocateColumn(STRING, length, validity, length * digits);
  kernels.digest(code, table, state.length, digits, offsets, values, length, out.offsets, out.values);
  return out;
}

export function checksumRows({ length, validity, offsets, values }: Column): Column {
  const out = allocateColumn(INT64, length, validity);
  kernels.crc32(offsets, values, length, out.values);
  return out;
}
