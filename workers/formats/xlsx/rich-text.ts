/** Gathers a text from its runs, each of which may have its own font. A guide to its pronunciation is no part of it. */
export class RichText {
  private gathered = '';
  private inText = false;
  private inGuide = false;

  open(tag: string): void {
    if (tag === 'rPh') this.inGuide = true;
    this.inText = tag === 't' && !this.inGuide;
  }

  text(text: string): void {
    if (this.inText) this.gathered += text;
  }

  close(tag: string): void {
    if (tag === 'rPh') this.inGuide = false;
    this.inText = false;
  }

  take(): string {
    const { gathered } = this;
    this.gathered = '';
    return unescaped(gathered);
  }
}

/** A character that XML cannot hold is written as `_x000D_`. */
export function unescaped(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}
