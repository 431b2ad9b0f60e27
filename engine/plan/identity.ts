import { createHash } from 'node:crypto';

/** Past this length a digest stands in, so that an identity made of identities stays short. */
const MAX_PLAIN_LENGTH = 256;

/** Equal for equal plain data, whatever the words that errors would use. */
export function identify(value: unknown): string {
  const spelled = JSON.stringify(value, (key, part: unknown) => {
    if (key === 'text') return undefined;
    return typeof part === 'bigint' || typeof part === 'number'
      ? `${typeof part} ${Object.is(part, -0) ? '-0' : part}`
      : part;
  });
  return spelled.length > MAX_PLAIN_LENGTH ? createHash('sha256').update(spelled).digest('base64') : spelled;
}
