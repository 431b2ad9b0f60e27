/** Whether a read of a folder passes over an entry of this name. */
export function isHidden(name: string): boolean {
  return name.startsWith('.') || isMarked(name);
}

/** Hadoop's mark for what is not data, as in `_SUCCESS`. A partition column may still be called `_id`. */
export function isMarked(name: string): boolean {
  return name.startsWith('_') && !name.includes('=');
}
