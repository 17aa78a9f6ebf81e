#pragma once

#include <map>
#include <memory>

#include "io/arrow/schema.h"
#include "io/files/compression.h"

namespace tindra::io::arrow {

struct DictionaryValues {
  Column values;
  /// Of text.
  std::shared_ptr<const Dictionary> dictionary;
};
using Dictionaries = std::map<int64_t, DictionaryValues>;

/// Reads rows of one record batch, touching only the bytes that hold them unless they are
/// compressed. It throws DecodeErrors.
class BatchReader {
 public:
  struct Body {
    const Query& query;
    const InputFile& file;
    uint64_t offset;
    uint64_t bytes;
  };

  /// `records` must outlive the reader.
  BatchReader(const FlatTable& records, Body body, const Dictionaries& dictionaries);

  /// Each of these takes the next field of the batch.
  Column read(const ArrowField& field, size_t first, size_t count, const ValueOrigin& origin);
  /// Of a dictionary's own batch.
  Column readValues(const ArrowField& field, size_t first, size_t count, const ValueOrigin& origin);
  void skip(const ArrowField& field);
  bool nextHasOnlyNulls() const;

 private:
  struct Span {
    int64_t offset;
    int64_t bytes;
  };

  /// `count` values of `width` bytes from the next buffer.
  Array<char> nextBuffer(size_t first, size_t count, size_t width);
  Array<uint8_t> nextBits(size_t first, size_t count);
  Buffer nextValidity(size_t first, size_t count);
  /// From 0, having set `start` to where they really begin.
  Array<int64_t> nextOffsets(const ArrowField& field, size_t first, size_t count, size_t& start);
  size_t nextVariadicCount();
  Column readViews(size_t first, size_t count, Buffer validity);
  Column readCodes(const ArrowField::Encoding& encoding, size_t first, size_t count,
                   const ValueOrigin& origin);

  Body body_;
  const Dictionaries& dictionaries_;
  std::string_view nodes_;
  std::string_view buffers_;
  std::string_view variadicCounts_;
  Codec codec_ = Codec::None;
};

}  // namespace tindra::io::arrow
