// Finds a column chunk's dictionary and bounds: by direct addressing where integers span a small
// range, and otherwise by a hash table with linear probing. It gives up once values seldom repeat,
// and the bounds hold either way.
#include "io/parquet/dictionary_encoding.h"

#include <array>
#include <cmath>

#include "core/column_ops.h"
#include "core/cpu.h"
#include "core/hash.h"
#include "io/text/cell_interner.h"
#include "io/write/to_stored.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kMaxBoundBytes = 256;
/// Values that seldom repeat within this many get no dictionary.
constexpr size_t kTrialValues = 8192;
constexpr size_t kMaxHashedEntries = size_t{1} << 15;

bool isHighCardinality(size_t entries, size_t seen, size_t total) {
  return entries > total / 2 || (seen >= kTrialValues && entries > seen / 8 * 7);
}

template <class T>
std::string bytesOf(T value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <class T>
std::pair<T, T> extremes(const T* values, size_t count) {
  return vectorized([=] {
    T min = values[0];
    T max = values[0];
    for (size_t i = 0; i < count; ++i) {
      min = std::min(min, values[i]);
      max = std::max(max, values[i]);
    }
    return std::pair(min, max);
  });
}

/// Numbers the keys, less `min`, that occur. Gives the used ones in order, and none if too many.
template <class T>
Array<RowIndex> encodeByTable(const T* keys, size_t count, T min, size_t span, size_t maxEntries,
                              Array<uint32_t>& codes) {
  Array<uint8_t> occurs(span, 0);
  uint8_t* const marks = occurs.data();
  for (size_t i = 0; i < count; ++i) marks[keys[i] - min] = 1;
  Array<RowIndex> used = rowsWhere(marks, span);
  if (used.size() > maxEntries) return {};
  codes.resize(count);
  uint32_t* const out = codes.data();
  if (used.size() == span) {
    vectorized([=] {
      for (size_t i = 0; i < count; ++i) out[i] = static_cast<uint32_t>(keys[i] - min);
    });
    return used;
  }
  Array<uint32_t> table(span);
  uint32_t* const codeOf = table.data();
  for (uint32_t code = 0; code < used.size(); ++code) codeOf[used[code]] = code;
  for (size_t i = 0; i < count; ++i) out[i] = codeOf[keys[i] - min];
  return used;
}

/// Doubles come here as their bits.
template <class T>
void encodeByHash(const Column& values, EncodedValues& encoded) {
  constexpr uint16_t kUnused = UINT16_MAX;
  const size_t count = values.length;
  const size_t slotCount = std::bit_ceil(std::min(count, kMaxHashedEntries) * 4);
  const int shift = 64 - std::countr_zero(slotCount);
  Array<uint16_t> slots(slotCount, kUnused);
  Array<T> entries;
  Array<uint32_t> codes(count);
  const T* keys = values.data<T>();
  for (size_t i = 0; i < count; ++i) {
    const auto bits = static_cast<uint64_t>(keys[i]);
    size_t at = (bits ^ (bits >> 32)) * 0x9e3779b97f4a7c15 >> shift;
    while (slots[at] != kUnused && entries[slots[at]] != keys[i]) at = (at + 1) & (slotCount - 1);
    if (slots[at] == kUnused) {
      if (entries.size() == kMaxHashedEntries || isHighCardinality(entries.size(), i, count))
        return;
      slots[at] = static_cast<uint16_t>(entries.size());
      entries.push(keys[i]);
    }
    codes[i] = slots[at];
  }
  encoded.plain = Column::of(values.type, std::move(entries));
  encoded.codes = std::move(codes);
}

template <class T>
void encodeIntegers(const Column& values, EncodedValues& encoded) {
  const size_t count = values.length;
  const auto [min, max] = extremes(values.data<T>(), count);
  encoded.statistics = {bytesOf(min), bytesOf(max)};
  const uint64_t reach = static_cast<uint64_t>(max) - static_cast<uint64_t>(min);
  if (reach >= count * 2) return encodeByHash<T>(values, encoded);
  const Array<RowIndex> used =
      encodeByTable(values.data<T>(), count, min, reach + 1, count / 2, encoded.codes);
  if (used.empty()) return;
  Array<T> entries(used.size());
  for (size_t i = 0; i < used.size(); ++i) entries[i] = min + static_cast<T>(used[i]);
  encoded.plain = Column::of(values.type, std::move(entries));
}

void encodeDoubles(const Column& values, EncodedValues& encoded) {
  encodeByHash<int64_t>(values, encoded);
  const auto [low, high] =
      vectorized([data = encoded.plain.data<double>(), count = encoded.plain.length] {
        int64_t min = INT64_MAX;
        int64_t max = INT64_MIN;
        for (size_t i = 0; i < count; ++i) {
          min = std::min(min, orderedBits(data[i]));
          max = std::max(max, orderedBits(data[i]));
        }
        return std::pair(fromOrderedBits(min), fromOrderedBits(max));
      });
  // Readers disagree on where NaN sorts, so bounds beside one would mislead some.
  if (!std::isnan(high)) encoded.statistics = {bytesOf(low == 0 ? -0.0 : low), bytesOf(high)};
}

void internText(const Column& plain, EncodedValues& encoded) {
  encoded.plain = plain;
  CellInterner interner;
  Array<uint32_t> codes(plain.length);
  std::array<std::string_view, CellInterner::kRun> texts;
  for (size_t start = 0; start < plain.length; start += texts.size()) {
    const size_t count = std::min(texts.size(), plain.length - start);
    for (size_t i = 0; i < count; ++i) texts[i] = plain.plainText(start + i);
    interner.intern({texts.data(), count}, reinterpret_cast<int32_t*>(codes.data() + start));
    if (isHighCardinality(interner.size(), start + count, plain.length)) return;
  }
  encoded.plain = interner.finish()->entries();
  encoded.codes = std::move(codes);
}

/// The first eight bytes, in an order that agrees with that of the texts.
uint64_t leadOf(std::string_view text) {
  return __builtin_bswap64(loadPrefix(text.data(), text.size()));
}

void encodeText(const Column& values, EncodedValues& encoded) {
  if (values.dictionary && values.dictionary->size() <= values.length * 16) {
    const Array<RowIndex> used = encodeByTable(values.codes(), values.length, 0,
                                               values.dictionary->size(), SIZE_MAX, encoded.codes);
    encoded.plain = take(values.dictionary->entries(), {used.data(), used.size()});
  } else {
    internText(decoded(values), encoded);
  }
  std::string_view min = encoded.plain.plainText(0);
  std::string_view max = min;
  for (size_t i = 1; i < encoded.plain.length; ++i) {
    const std::string_view text = encoded.plain.plainText(i);
    if (leadOf(text) <= leadOf(min)) min = std::min(min, text);
    if (leadOf(text) >= leadOf(max)) max = std::max(max, text);
  }
  if (std::max(min.size(), max.size()) <= kMaxBoundBytes) {
    encoded.statistics = {std::string(min), std::string(max)};
  }
}

template <class T>
void findBounds(const Column& values, EncodedValues& encoded) {
  const auto [min, max] = extremes(values.data<T>(), values.length);
  encoded.statistics = {bytesOf(min), bytesOf(max)};
}

/// From the width and byte order of the values to those of the file.
void convertBound(std::optional<std::string>& bound, const DataType& from, const LeafType& to) {
  if (!bound) return;
  Column value = Column::of(from, Array<char>::copyOf(*bound));
  value.length = 1;
  Array<char> bytes;
  appendFixedWidth(value, to.width, to.bigEndian, bytes);
  bound.emplace(bytes.data(), bytes.size());
}

}  // namespace

EncodedValues encodeValues(const Column& values, const LeafType& type) {
  EncodedValues encoded{values, {}, {}};
  if (values.length == 0) return encoded;
  switch (values.type.physical()) {
    case PhysicalType::UInt8: findBounds<uint8_t>(values, encoded); return encoded;
    case PhysicalType::Text:
      encodeText(values, encoded);
      // The bytes of the widest decimals are not in the order of their values.
      if (type.bigEndian) encoded.statistics = {};
      return encoded;
    case PhysicalType::Int32: encodeIntegers<int32_t>(values, encoded); break;
    case PhysicalType::Int64:
      encodeIntegers<int64_t>(values, encoded);
      if (type.isUnsigned) findBounds<uint64_t>(encoded.plain, encoded);
      break;
    case PhysicalType::Int128: findBounds<Int128>(values, encoded); break;
    case PhysicalType::Float64: encodeDoubles(values, encoded); break;
    case PhysicalType::List:
    case PhysicalType::Struct: failInternally("a nested Parquet leaf");
  }
  convertBound(encoded.statistics.min, values.type, type);
  convertBound(encoded.statistics.max, values.type, type);
  return encoded;
}

}  // namespace tindra::io::parquet
