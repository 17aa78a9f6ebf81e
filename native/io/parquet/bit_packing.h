#pragma once

#include <cstdint>
#include <string_view>

#include "core/buffer.h"
#include "io/parquet/thrift.h"

/// Parquet's encodings of integers. Decoders load whole words, so their input must lie in an Array.
namespace tindra::io::parquet {

/// Runs of one value, alternating with values of `width` bits packed in eights.
class RunDecoder {
 public:
  RunDecoder() = default;
  RunDecoder(std::string_view bytes, size_t width);

  void read(uint32_t* out, size_t count);
  /// For a width of at most 8.
  void read(uint8_t* out, size_t count);
  void skip(size_t count);
  /// Passes over the next `count` values if it can tell at once that they all equal `value`.
  bool skipIfAll(uint32_t value, size_t count);

 private:
  template <class T>
  void readAs(T* out, size_t count);
  void nextRun();

  ByteReader in_;
  size_t width_ = 0;
  uint64_t left_ = 0;
  uint32_t value_ = 0;
  /// Null in a run of one value.
  const char* packed_ = nullptr;
  size_t position_ = 0;
};

/// Differences between neighbours, packed in blocks.
class DeltaDecoder {
 public:
  DeltaDecoder() = default;
  explicit DeltaDecoder(std::string_view bytes);

  /// Narrower values are the low bits of these.
  void read(uint64_t* out, size_t count);
  /// What follows the last value.
  std::string_view bytesAfter() const;

 private:
  void nextMiniblock();

  ByteReader in_;
  size_t miniblocks_ = 0;
  size_t miniblockValues_ = 0;
  /// Values that no miniblock has yet been opened for.
  uint64_t unopened_ = 0;
  bool firstIsPending_ = false;
  uint64_t last_ = 0;
  uint64_t minDelta_ = 0;
  std::string_view widths_;
  const char* packed_ = nullptr;
  size_t width_ = 0;
  size_t position_ = 0;
  size_t left_ = 0;
};

/// Appends what a RunDecoder reads. `values` must lie in an Array.
void encodeRuns(const uint32_t* values, size_t count, size_t width, Array<char>& out);
void encodeRuns(const uint8_t* values, size_t count, size_t width, Array<char>& out);

}  // namespace tindra::io::parquet
