#pragma once

#include <span>

#include "io/parquet/page_reader.h"
#include "io/parquet/value_decoder.h"

namespace tindra::io::parquet {

/// Some rows of a leaf.
struct LeafRows {
  /// The levels of each entry. Those that can only be 0 are left empty, as are the definition
  /// levels where no entry is null.
  Array<uint8_t> definitions;
  Array<uint8_t> repetitions;
  size_t entries = 0;
  /// Of the entries that are defined.
  Column values;
};

/// Reads one column chunk from start to end, in whole rows. It throws DecodeErrors.
class LeafReader {
 public:
  LeafReader(const Query& query, const InputFile& file, const Leaf& leaf, const ColumnChunk& chunk,
             const ValueOrigin& origin);

  LeafRows read(size_t rows);
  /// Passes over the first rows, without decompressing whole pages of them. Not for lists.
  void skip(size_t rows);

 private:
  const PageHeader& nextDataPage();
  void openPage(const PageHeader& header);
  RunDecoder openLevels(ByteReader& in, Encoding encoding, uint8_t maxLevel,
                        Array<char>& recoded) const;
  /// Returns how many of the entries have values.
  size_t readLevels(size_t count, LeafRows& rows);
  void readRepeated(size_t rowCount, LeafRows& rows);

  const Query& query_;
  const Leaf& leaf_;
  PageReader pages_;
  ValueDecoder values_;
  uint64_t chunkLeft_;
  size_t pageLeft_ = 0;
  RunDecoder definitions_;
  RunDecoder repetitions_;
  Array<char> recodedDefinitions_;
  Array<char> recodedRepetitions_;
  /// Repetition levels are decoded ahead, to find where rows end.
  Array<uint8_t> ahead_;
  size_t aheadUsed_ = 0;
};

/// Puts together the rows of a column from those of its leaves.
Column assemble(const SchemaNode& node, std::span<LeafRows> leaves, size_t rows);

}  // namespace tindra::io::parquet
