import { describe } from 'vitest';
import { useEngine } from '../support/engines.ts';
import { replayCases } from './replay.ts';

describe('answers recorded from Spark', () => replayCases(useEngine()));
