#pragma once

#include <any>
#include <span>
#include <string>
#include <vector>

#include "core/column.h"
#include "core/query.h"
#include "io/files/stored_type.h"

namespace tindra::io {

/// A column to be written. Formats that have types of their own write it as `stored`.
struct OutputField : Field {
  StoredType stored;
};

/// Some rows as they lie in a file.
struct Block {
  Array<char> bytes;
  /// What the format's footer needs to know of them.
  std::any summary;
};

struct PlacedBlock {
  uint64_t offset;
  uint64_t bytes;
  std::any summary;
};

/// A file is a header, blocks with a separator between them, and a footer. Threads share one
/// encoder. It never meets a vector: those arrive as lists.
class Encoder {
 public:
  virtual ~Encoder() = default;

  /// With its dot.
  virtual std::string extension() const = 0;
  /// The most rows in a block.
  virtual size_t blockRows() const = 0;
  /// Whether the user asked for that many, so that blocks should not be evened out.
  virtual bool hasChosenBlockRows() const { return false; }

  virtual Array<char> header() const = 0;
  virtual Array<char> separator() const { return {}; }
  virtual Block encode(std::span<const Batch> batches) const = 0;
  virtual Array<char> footer(std::span<const PlacedBlock> blocks) const = 0;
};

inline void append(Array<char>& out, std::string_view text) {
  out.append(text.data(), text.size());
}

template <class T>
void appendBytesOf(Array<char>& out, T value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

/// One column of all the batches, joined end to end.
Column wholeColumn(std::span<const Batch> batches, size_t column);

/// Vectors, at any depth, as lists of doubles.
DataType withoutVectors(const DataType& type);
Column withoutVectors(Column column);

}  // namespace tindra::io
