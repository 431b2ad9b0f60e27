import { decode, Parser } from 'saxen';
import { Damage } from '../bytes/damage.js';

/** The parser holds a text or a tag whole, and every tag that is open. Excel's longest text takes 100 KB. */
const MAX_BYTES_WITHOUT_TAG = 8 * 1024 * 1024;
const MAX_DEPTH = 100;

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Tags are named without their prefix, which differs from writer to writer. */
export interface XmlVisitor {
  open(tag: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(tag: string): void;
}

/** Entities that a document declares are never expanded. */
export async function visitXml(chunks: AsyncIterable<Buffer>, visitor: XmlVisitor, onChunk: () => void): Promise<void> {
  let [depth, bytesWithoutTag] = [0, 0];
  const fail = (error: Error): never => {
    throw error;
  };
  const parser = new Parser()
    .on('openTag', (name, attributesOf) => {
      if (++depth > MAX_DEPTH) throw new Damage('its tags are nested too deeply');
      bytesWithoutTag = 0;
      const attributes = attributesOf() || {};
      for (const key in attributes) attributes[key] = decoded(attributes[key]);
      visitor.open(withoutPrefix(name), attributes);
    })
    .on('closeTag', (name) => {
      depth--;
      visitor.close?.(withoutPrefix(name));
    })
    .on('text', (text) => visitor.text?.(decoded(text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text)))
    .on('cdata', (text) => visitor.text?.(text))
    .on('warn', fail)
    .on('error', fail);

  let decoder: TextDecoder | undefined;
  for await (const bytes of chunks) {
    onChunk();
    bytesWithoutTag += bytes.length;
    if (bytesWithoutTag > MAX_BYTES_WITHOUT_TAG) throw new Damage('a text is far too long for a cell');
    const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
    decoder ??= new TextDecoder(encoding, { fatal: true });
    parser.write(decoder.decode(bytes, { stream: true }));
  }
  parser.end();
}

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** The library would cut a character such as `&#x1F600;` to 16 bits. */
function decoded(text: string): string {
  if (!text.includes('&')) return text;
  const whole = text.replace(/&#(\d+|x[\da-f]+);/gi, (reference, code: string) => {
    const point = Number(`0${code}`);
    return point > 0xffff ? String.fromCodePoint(point) : reference;
  });
  return decode(whole);
}

/** XML has two spellings of a truth. */
export function isTrue(value: string | undefined): boolean {
  return value === '1' || value === 'true';
}
