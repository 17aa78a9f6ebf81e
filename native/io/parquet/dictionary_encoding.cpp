// Finds a column chunk's dictionary: by direct addressing where integers span a small range, and
// otherwise by a hash table with linear probing. It gives up once values seldom repeat.
#include "io/parquet/dictionary_encoding.h"

#include <array>
#include <bit>

#include "core/column_ops.h"
#include "core/cpu.h"
#include "io/parquet/bounds.h"
#include "io/text/cell_interner.h"

namespace tindra::io::parquet {
namespace {

/// Values that seldom repeat within this many get no dictionary.
constexpr size_t kTrialValues = 8192;
constexpr size_t kMaxHashedEntries = size_t{1} << 15;

bool isHighCardinality(size_t entries, size_t seen, size_t total) {
  return entries > total / 2 || (seen >= kTrialValues && entries > seen / 8 * 7);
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
  const Column extremes = extremesOf(values, {});
  const T min = extremes.data<T>()[0];
  const T max = extremes.data<T>()[1];
  const uint64_t reach = static_cast<uint64_t>(max) - static_cast<uint64_t>(min);
  if (reach >= count * 2) return encodeByHash<T>(values, encoded);
  const Array<RowIndex> used =
      encodeByTable(values.data<T>(), count, min, reach + 1, count / 2, encoded.codes);
  if (used.empty()) return;
  Array<T> entries(used.size());
  for (size_t i = 0; i < used.size(); ++i) entries[i] = min + static_cast<T>(used[i]);
  encoded.plain = Column::of(values.type, std::move(entries));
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

void encodeText(const Column& values, EncodedValues& encoded) {
  if (values.dictionary && values.dictionary->size() <= values.length * 16) {
    const Array<RowIndex> used = encodeByTable(values.codes(), values.length, 0,
                                               values.dictionary->size(), SIZE_MAX, encoded.codes);
    encoded.plain = take(values.dictionary->entries(), {used.data(), used.size()});
  } else {
    internText(decoded(values), encoded);
  }
}

}  // namespace

EncodedValues encodeValues(const Column& values) {
  EncodedValues encoded{values, {}};
  if (values.length == 0) return encoded;
  switch (values.type.physical()) {
    case PhysicalType::UInt8:
    case PhysicalType::Int128: break;
    case PhysicalType::Text: encodeText(values, encoded); break;
    case PhysicalType::Int32: encodeIntegers<int32_t>(values, encoded); break;
    case PhysicalType::Int64: encodeIntegers<int64_t>(values, encoded); break;
    case PhysicalType::Float64: encodeByHash<int64_t>(values, encoded); break;
    case PhysicalType::List:
    case PhysicalType::Struct: failInternally("a nested Parquet leaf");
  }
  return encoded;
}

}  // namespace tindra::io::parquet
