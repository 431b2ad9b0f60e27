// Before version 3, and still on request, Spark wrote dates as Java's old classes count them: in the Julian calendar
// up to October 1582, and with a zone's present offset for times before 1900.

import type { Properties } from '../notes.js';

export const SPARK_VERSION_KEY = 'org.apache.spark.version';

/** Which of a file's values are counted in the old way. */
export interface OldCalendar {
  /** And timestamps with a zone. */
  readonly dates: boolean;
  readonly int96: boolean;
  /** The writer's. Spark has noted it since version 3.2. */
  readonly zone: string;
}

export function calendarOf(properties: Properties): OldCalendar {
  const version = properties[SPARK_VERSION_KEY];
  return {
    dates: Number.parseFloat(version) < 3 || 'org.apache.spark.legacyDateTime' in properties,
    int96: Number.parseFloat(version) < 3.1 || 'org.apache.spark.legacyINT96' in properties,
    zone: properties['org.apache.spark.timeZone'] ?? 'UTC',
  };
}

/** Whether a version of Spark writes all its values in the new calendar, unless it notes otherwise. */
export function usesNewCalendar(version: string): boolean {
  return Number.parseFloat(version) >= 3.1;
}
