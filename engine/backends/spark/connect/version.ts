import { RowcallError } from '../../../../workers/core/errors.js';

type Release = readonly [major: number, minor: number];

/** What came late to Spark Connect, and the first release that has it. */
const NEEDS = {
  connect: { since: [3, 5], what: 'run any job' },
  keep: {
    since: [4, 0],
    what: 'keep rows for cache(), for a step that is used twice or for one that is counted first',
  },
  readText: { since: [4, 0], what: 'read CSV or JSON' },
  write: { since: [4, 1], what: 'write a folder' },
} as const satisfies Record<string, { since: Release; what: string }>;

const TESTED: Release = [4, 2];

/** The version that a server reports. One that does not start with two numbers is taken for a recent one. */
export class ServerVersion {
  private readonly release: Release;

  constructor(reported: string) {
    const [, major = Infinity, minor = 0] = /^(\d+)\.(\d+)/.exec(reported) ?? [];
    this.release = [Number(major), Number(minor)];
  }

  /** The refusal lists all that the server lacks, so that a user meets it once. */
  require(need: keyof typeof NEEDS): void {
    const { since, what } = NEEDS[need];
    if (!this.isBefore(since)) return;
    const others = Object.values(NEEDS).filter(
      (each) => need !== 'connect' && each.what !== what && this.isBefore(each.since),
    );
    const besides = others.map((each) => ` Nor can it ${each.what}, which takes ${each.since.join('.')}.`).join('');
    throw new RowcallError(
      'UNSUPPORTED',
      `The server runs Spark ${this.release.join('.')}, and cannot ${what}: that takes Spark ${since.join('.')} or later.${besides} Upgrade it, or run this job without the spark option.`,
    );
  }

  /** An older server also lacks some functions and types, of which it says only that it does not know them. */
  blame(error: RowcallError): RowcallError {
    if (error.code !== 'SPARK_ERROR' || !this.isBefore(TESTED)) return error;
    const note = `The server runs Spark ${this.release.join('.')}, which may lack what this job needs. Rowcall is tested with ${TESTED.join('.')}.`;
    return new RowcallError(error.code, `${error.message}\n${note}`, { errorClass: error.errorClass });
  }

  private isBefore([major, minor]: Release): boolean {
    return (this.release[0] - major || this.release[1] - minor) < 0;
  }
}

export const UNKNOWN_VERSION = new ServerVersion('');
