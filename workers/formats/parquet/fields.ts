// The fields of Parquet's structs, by the names that parquet.thrift gives them. Each list is in the order of the
// fields' numbers, from 1, with `_` for one that we neither read nor write.

type Words<Text> = Text extends `${infer Word} ${infer Rest}` ? Word | Words<Rest> : Text;

function fields<const Names extends string>(names: Names): Record<Words<Names> & string, `field_${number}`> {
  return Object.fromEntries(names.split(' ').map((name, i) => [name, `field_${i + 1}`])) as never;
}

export function numberOf(field: `field_${number}`): number {
  return Number(field.slice('field_'.length));
}

export const FILE = fields('version schema numRows rowGroups keyValues createdBy columnOrders encryption');
export const KEY_VALUE = fields('key value');
export const COLUMN_ORDER = fields('typeOrder');
export const ELEMENT = fields(
  'type typeLength repetition name numChildren convertedType scale precision fieldId logicalType',
);
export const LOGICAL = fields('_ _ _ enum _ _ _ _ _ integer _ json bson uuid _ variant geometry geography');
export const VARIANT_TYPE = fields('specificationVersion');
export const INT_TYPE = fields('bitWidth isSigned');
export const ROW_GROUP = fields('columns totalByteSize numRows _ fileOffset totalCompressedSize');
export const CHUNK = fields(
  'filePath fileOffset metadata offsetIndexOffset offsetIndexLength columnIndexOffset columnIndexLength',
);
export const COLUMN_DATA = fields(
  'type encodings path codec numValues uncompressedSize compressedSize _ dataPageOffset _ dictionaryPageOffset statistics _ _ _ sizeStatistics',
);
export const STATISTICS = fields('_ _ nullCount _ maxValue minValue isMaxExact isMinExact');
export const SIZE_STATISTICS = fields('unencodedBytes');
export const COLUMN_INDEX = fields('nullPages minValues maxValues _ nullCounts');
export const OFFSET_INDEX = fields('pageLocations');
export const PAGE_LOCATION = fields('offset _ firstRowIndex');
export const PAGE = fields('type uncompressedSize compressedSize _ data _ dictionary dataV2');
export const DATA_PAGE = fields('numValues encoding definitionEncoding repetitionEncoding');
export const DICTIONARY_PAGE = fields('numValues encoding');
export const DATA_PAGE_V2 = fields('numValues _ numRows encoding definitionLength repetitionLength isCompressed');
