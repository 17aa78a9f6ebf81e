// Decodes each value encoding of Parquet's Encodings.md. Within a batch, values are either all
// dictionary codes or all plain: codes are decoded as soon as a plain page follows.
#include "io/parquet/value_decoder.h"

#include <array>
#include <utility>

#include "core/bits.h"
#include "core/column_ops.h"
#include "core/cpu.h"

namespace tindra::io::parquet {
namespace {

/// Values decoded at a time into a buffer on the stack.
constexpr size_t kRun = 1024;
constexpr size_t kMaxBatchBytes = size_t{1} << 30;

void requireBelow(const uint32_t* codes, size_t count, size_t limit) {
  const uint32_t max = vectorized([=] {
    uint32_t highest = 0;
    for (size_t i = 0; i < count; ++i) highest = std::max(highest, codes[i]);
    return highest;
  });
  require(max < limit, "a code is not in its dictionary");
}

template <class T>
void gather(const char* entries, const uint32_t* codes, size_t count, char* out) {
  // Without `restrict` this stays one load and one store a value, which is faster than vectors.
  const T* from = reinterpret_cast<const T*>(entries);
  T* to = reinterpret_cast<T*>(out);
#pragma GCC unroll 8
  for (size_t i = 0; i < count; ++i) to[i] = from[codes[i]];
}

template <size_t Width>
void interleave(const char* __restrict streams, size_t stride, size_t count, char* __restrict out) {
  for (size_t i = 0; i < count; ++i) {
    for (size_t j = 0; j < Width; ++j) out[i * Width + j] = streams[j * stride + i];
  }
}

void requireRoom(size_t bytes) {
  if (bytes > kMaxBatchBytes) failLimit("a few rows take more than 1 GB");
}

}  // namespace

PageDictionary ValueDecoder::decodeDictionary(std::string_view bytes, size_t entries) const {
  require(entries / 8 <= bytes.size(), "a dictionary is cut short");
  ValueDecoder plain(leaf_, origin_);
  plain.setPage(Encoding::Plain, bytes, entries);
  plain.read(entries);
  const Column stored = plain.takeStored();
  PageDictionary dictionary{stored};
  if (isText() && leaf_.format.type().isText()) {
    dictionary.text = Dictionary::make(fromStored(stored, leaf_.format, origin_), false);
  } else if (leaf_.format.meaning == StoredFormat::Meaning::Decimal ||
             leaf_.format.meaning == StoredFormat::Meaning::ExactDecimal) {
    dictionary.decimals = fromStored(stored, leaf_.format, origin_);
  }
  return dictionary;
}

void ValueDecoder::setDictionary(PageDictionary dictionary) {
  require(!dictionary_.entries && count_ == 0, "a dictionary is out of place");
  dictionary_ = std::move(dictionary);
}

void ValueDecoder::setPage(Encoding encoding, std::string_view bytes, size_t values) {
  encoding_ = encoding == Encoding::PlainDictionary ? Encoding::RleDictionary : encoding;
  in_ = ByteReader(bytes);
  pageValues_ = values;
  position_ = 0;
  const Physical type = leaf_.physical;
  bool suits = true;
  switch (encoding_) {
    case Encoding::Plain: break;
    case Encoding::RleDictionary:
      runs_ = bytes.empty() ? RunDecoder() : RunDecoder(bytes.substr(1), in_.byte());
      break;
    case Encoding::Rle:
      suits = type == Physical::Boolean;
      runs_ = bytes.empty() ? RunDecoder() : RunDecoder(in_.take(in_.littleEndian32()), 1);
      break;
    case Encoding::DeltaIntegers:
      suits = type == Physical::Int32 || type == Physical::Int64;
      deltas_ = DeltaDecoder(bytes);
      break;
    case Encoding::DeltaPrefixes:
      prefixes_ = DeltaDecoder(bytes);
      bytes = prefixes_.bytesAfter();
      [[fallthrough]];
    case Encoding::DeltaLengths:
      suits = isText() || type == Physical::FixedBytes;
      deltas_ = DeltaDecoder(bytes);
      in_ = ByteReader(deltas_.bytesAfter());
      break;
    case Encoding::ByteStreamSplit:
      suits = !isText() && type != Physical::Boolean && bytes.size() % leaf_.format.width == 0;
      break;
    default:
      throw DecodeError("UNSUPPORTED", "a page has the unknown encoding " +
                                           std::to_string(static_cast<int>(encoding)) +
                                           ". Write the file again with its writer's defaults.");
  }
  require(suits, "a page's encoding does not suit its type");
}

char* ValueDecoder::extendFixed(size_t count) {
  if (!codes_.empty()) decodeCodes();
  const size_t width = leaf_.format.width;
  requireRoom(bytes_.size() + count * width);
  if (bytes_.empty() && width <= 16) bytes_.reserve(std::max(count, expected_) * width);
  return bytes_.extend(count * width);
}

void ValueDecoder::beginText(size_t count) {
  if (!offsets_.empty()) return;
  offsets_.reserve(std::max(count, expected_) + 1);
  offsets_.push(0);
  decodeCodes();
}

void ValueDecoder::addText(std::string_view text) {
  requireRoom(bytes_.size() + text.size());
  bytes_.append(text.data(), text.size());
  if (isText()) {
    offsets_.push(static_cast<int64_t>(bytes_.size()));
  } else {
    require(text.size() == leaf_.format.width, "a value has the wrong length");
  }
}

std::string_view ValueDecoder::entryAt(const Column& entries, size_t code) const {
  if (isText()) return entries.plainText(code);
  return {entries.data<char>() + code * leaf_.format.width, leaf_.format.width};
}

/// A writer whose dictionary fills up goes on without one.
void ValueDecoder::decodeCodes() {
  if (!dictionary_.entries) return;
  for (const int32_t code : codes_)
    addText(entryAt(*dictionary_.entries, static_cast<size_t>(code)));
  codes_.clear();
}

void ValueDecoder::readPlainText(size_t count) {
  beginText(count);
  const std::string_view rest = in_.rest();
  require(count <= rest.size() / 4, "a page has too few values");
  const size_t left = std::max(pageValues_ - std::min(position_, pageValues_), count);
  const size_t wanted = std::min(left, std::max(count, expected_ - std::min(count_, expected_)));
  const size_t textBytes = rest.size() - std::min(rest.size(), left * 4);
  bytes_.reserve(bytes_.size() + textBytes * wanted / left + 64);

  int64_t* offsets = offsets_.extend(count);
  const char* at = rest.data();
  const char* const end = at + rest.size();
  char* out = bytes_.data();
  size_t size = bytes_.size();
  size_t room = bytes_.capacity();
  for (size_t i = 0; i < count; ++i) {
    uint32_t length = 0;
    std::memcpy(&length, at, sizeof length);
    require(uint64_t{length} + 4 <= static_cast<size_t>(end - at), "a value is cut short");
    at += 4;
    if (size + length > room) [[unlikely]] {
      bytes_.resize(size);
      bytes_.reserve(size + length);
      out = bytes_.data();
      room = bytes_.capacity();
    }
    // One copy of a fixed size is cheaper than one of the true size, and both sides have slack.
    std::memcpy(out + size, at, 32);
    if (length > 32) std::memcpy(out + size, at, length);
    at += length;
    size += length;
    offsets[i] = static_cast<int64_t>(size);
  }
  bytes_.resize(size);
  in_ = ByteReader({at, end});
}

void ValueDecoder::readPlain(size_t count) {
  if (isText()) return readPlainText(count);
  if (leaf_.physical == Physical::Boolean) {
    require((position_ + count + 7) / 8 <= in_.rest().size(), "a page has too few values");
    unpackBits(in_.rest().data(), position_, count, reinterpret_cast<uint8_t*>(extendFixed(count)));
    return;
  }
  const std::string_view bytes = in_.take(count * leaf_.format.width);
  std::memcpy(extendFixed(count), bytes.data(), bytes.size());
}

void ValueDecoder::readCodes(size_t count) {
  if (!dictionary_.entries) failDamaged("a dictionary is missing");
  const Column& entries = *dictionary_.entries;
  if ((dictionary_.text || dictionary_.decimals) && offsets_.empty() && bytes_.empty()) {
    if (codes_.empty()) codes_.reserve(std::max(count, expected_));
    auto* codes = reinterpret_cast<uint32_t*>(codes_.extend(count));
    runs_.read(codes, count);
    return requireBelow(codes, count, entries.length);
  }
  if (isText()) beginText(count);
  const size_t width = leaf_.format.width;
  std::array<uint32_t, kRun> codes;
  for (size_t done = 0; done < count; done += kRun) {
    const size_t part = std::min(kRun, count - done);
    runs_.read(codes.data(), part);
    requireBelow(codes.data(), part, entries.length);
    if (width == 4) {
      gather<uint32_t>(entries.data<char>(), codes.data(), part, extendFixed(part));
    } else if (width == 8) {
      gather<uint64_t>(entries.data<char>(), codes.data(), part, extendFixed(part));
    } else {
      for (const size_t code : std::span(codes.data(), part)) addText(entryAt(entries, code));
    }
  }
}

void ValueDecoder::readDeltas(size_t count) {
  if (leaf_.format.width == 8) {
    return deltas_.read(reinterpret_cast<uint64_t*>(extendFixed(count)), count);
  }
  std::array<uint64_t, kRun> wide;
  for (size_t done = 0; done < count; done += kRun) {
    const size_t part = std::min(kRun, count - done);
    deltas_.read(wide.data(), part);
    std::copy_n(wide.data(), part, reinterpret_cast<uint32_t*>(extendFixed(part)));
  }
}

void ValueDecoder::readDeltaText(size_t count, bool keeps) {
  if (keeps && isText()) beginText(count);
  if (keeps && !codes_.empty()) decodeCodes();
  const bool hasPrefixes = encoding_ == Encoding::DeltaPrefixes;
  std::array<uint64_t, kRun> lengths;
  std::array<uint64_t, kRun> shared;
  for (size_t done = 0; done < count; done += kRun) {
    const size_t part = std::min(kRun, count - done);
    deltas_.read(lengths.data(), part);
    if (hasPrefixes) prefixes_.read(shared.data(), part);
    for (size_t i = 0; i < part; ++i) {
      std::string_view text = in_.take(static_cast<uint32_t>(lengths[i]));
      if (hasPrefixes) {
        const auto kept = static_cast<uint32_t>(shared[i]);
        require(kept <= previous_.size(), "a prefix is longer than the value before it");
        previous_.resize(kept);
        previous_.append(text.data(), text.size());
        text = {previous_.data(), previous_.size()};
      }
      if (keeps) addText(text);
    }
  }
}

void ValueDecoder::readSplit(size_t count) {
  const size_t width = leaf_.format.width;
  const size_t stride = in_.rest().size() / width;
  require(position_ + count <= stride, "a page has too few values");
  const char* streams = in_.rest().data() + position_;
  char* out = extendFixed(count);
  if (width == 4) return interleave<4>(streams, stride, count, out);
  if (width == 8) return interleave<8>(streams, stride, count, out);
  for (size_t i = 0; i < count; ++i) {
    for (size_t j = 0; j < width; ++j) out[i * width + j] = streams[j * stride + i];
  }
}

void ValueDecoder::read(size_t count) {
  if (count == 0) return;
  switch (encoding_) {
    case Encoding::RleDictionary: readCodes(count); break;
    case Encoding::Rle: runs_.read(reinterpret_cast<uint8_t*>(extendFixed(count)), count); break;
    case Encoding::DeltaIntegers: readDeltas(count); break;
    case Encoding::DeltaLengths:
    case Encoding::DeltaPrefixes: readDeltaText(count, true); break;
    case Encoding::ByteStreamSplit: readSplit(count); break;
    default: readPlain(count);
  }
  position_ += count;
  count_ += count;
}

void ValueDecoder::skip(size_t count) {
  switch (encoding_) {
    case Encoding::RleDictionary:
    case Encoding::Rle: runs_.skip(count); break;
    case Encoding::DeltaIntegers: {
      std::array<uint64_t, kRun> passed;
      for (size_t done = 0; done < count; done += kRun)
        deltas_.read(passed.data(), std::min(kRun, count - done));
      break;
    }
    case Encoding::DeltaLengths:
    case Encoding::DeltaPrefixes: readDeltaText(count, false); break;
    case Encoding::ByteStreamSplit: break;
    default:
      if (isText()) {
        for (size_t i = 0; i < count; ++i) {
          uint32_t length = 0;
          std::memcpy(&length, in_.take(sizeof length).data(), sizeof length);
          in_.take(length);
        }
      } else if (leaf_.physical != Physical::Boolean) {
        in_.take(count * leaf_.format.width);
      }
  }
  position_ += count;
}

Column ValueDecoder::takeStored() {
  if (isText()) beginText(0);
  bytes_.shrink();
  Column stored = isText() ? Column::ofText(TypeId::Binary, std::move(offsets_), std::move(bytes_))
                           : Column::of(TypeId::Binary, std::move(bytes_));
  stored.length = std::exchange(count_, 0);
  return stored;
}

Column ValueDecoder::take() {
  if (dictionary_.decimals && !codes_.empty()) {
    count_ = 0;
    const Array<int32_t> codes = std::move(codes_);
    return tindra::take(*dictionary_.decimals,
                        {reinterpret_cast<const RowIndex*>(codes.data()), codes.size()});
  }
  if (!dictionary_.text || !offsets_.empty())
    return fromStored(takeStored(), leaf_.format, origin_);
  count_ = 0;
  return Column::ofCodes(dictionary_.text, std::move(codes_));
}

}  // namespace tindra::io::parquet
