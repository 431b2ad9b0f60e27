import { matching, medianOf, type TuneFindings, type TuneSubject, type TuneTimes } from './result.js';

/** A smaller gain is not worth a flag, however steady it is. */
const TOLERANCE = 1.05;
/** If other processes take more of the machine than this, the times say more about them than about the settings. */
const BUSY_SHARE = 0.2;

type Timed = TuneSubject & Pick<TuneTimes, 'rounds'>;
export type Setting = Omit<TuneSubject, 'method'>;

/**
 * The defaults, unless some setting clearly beats the one nearest to them. Of those that do, it is the one with the
 * fewest workers, and then the fewest partitions, that is about as fast as any.
 */
export function recommend(
  measurements: readonly Timed[],
  defaults: Setting,
  otherLoad: number,
): Pick<TuneFindings, 'verdict' | 'recommendation'> {
  if (otherLoad > BUSY_SHARE) return { verdict: 'busy', recommendation: defaults };
  const settings = matching(measurements, { method: measurements[0].method }).map((each) => costOf(each, measurements));
  const usual = nearest(settings, defaults);
  const better = settings.filter(({ rounds }) => clearlyBeats(rounds, usual.rounds));
  const best = Math.min(...better.map(({ rounds }) => medianOf(rounds)));
  const [chosen] = better
    .filter(({ rounds }) => medianOf(rounds) <= best * TOLERANCE)
    .sort((a, b) => a.workers - b.workers || (a.partitions ?? 0) - (b.partitions ?? 0));
  const { workers, partitions } = chosen ?? defaults;
  const { globalWindow } = chosen ?? usual;
  return {
    verdict: chosen ? 'clear' : 'noise',
    recommendation: { workers, ...(partitions && { partitions }), ...(globalWindow && { globalWindow }) },
  };
}

export function nearest<Item extends Setting>(items: readonly Item[], wanted: Setting): Item {
  const apart = (a = 1, b = 1): number => Math.abs(Math.log(a / b));
  const distance = (item: Item): number =>
    apart(item.workers, wanted.workers) + apart(item.partitions, wanted.partitions);
  return items.reduce((best, item) => (distance(item) < distance(best) ? item : best));
}

/** In every round. Of two equal settings, one does that by chance once in 32 times, and then seldom by the tolerance. */
function clearlyBeats(times: readonly number[], others: readonly number[]): boolean {
  const gains = times.map((time, round) => others[round] / time);
  return gains.every((gain) => gain > 1) && medianOf(gains) > TOLERANCE;
}

/**
 * A setting's cost in a round is the geometric mean of its methods' times, so that each has an equal say. Of the two ways
 * to rank, only the faster counts.
 */
function costOf(
  { workers, partitions }: Setting,
  measurements: readonly Timed[],
): TuneFindings['recommendation'] & Pick<TuneTimes, 'rounds'> {
  const all = matching(measurements, { workers, partitions }).sort((a, b) => medianOf(a.rounds) - medianOf(b.rounds));
  const [faster, slower] = all.filter(({ method }) => method === 'funnel' || method === 'parallel');
  const counted = all.filter((each) => each !== slower);
  const rounds = all[0].rounds.map(
    (_, round) => counted.reduce((product, each) => product * each.rounds[round], 1) ** (1 / counted.length),
  );
  const isClear = slower && clearlyBeats(faster.rounds, slower.rounds);
  return { workers, partitions, rounds, globalWindow: isClear ? (faster.method as 'funnel' | 'parallel') : undefined };
}
