// Only the fields of Parquet's footer that our reader keeps, so that both sides skip the same.
namespace cpp generated

struct SchemaElement {
  1: optional i32 type
  3: optional i32 repetition
  4: required string name
  5: optional i32 children
  6: optional i32 converted
}

struct Statistics {
  1: optional binary legacyMax
  2: optional binary legacyMin
  3: optional i64 nulls
  5: optional binary max
  6: optional binary min
}

struct ColumnMetadata {
  4: required i32 codec
  5: required i64 values
  6: required i64 plainBytes
  7: required i64 bytes
  9: required i64 dataOffset
  11: optional i64 dictionaryOffset
  12: optional Statistics statistics
}

struct ColumnChunk {
  3: optional ColumnMetadata metadata
}

struct RowGroup {
  1: required list<ColumnChunk> chunks
  3: required i64 rows
}

struct Footer {
  2: required list<SchemaElement> schema
  4: required list<RowGroup> groups
}
