#include "io/parquet/value_coding.h"

#include <array>
#include <cmath>

#include "core/column_ops.h"
#include "core/cpu.h"
#include "core/hash.h"
#include "io/text/cell_interner.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kLongestBound = 256;
/// Values that seldom repeat within this many get no dictionary.
constexpr size_t kTrialValues = 8192;
constexpr size_t kMostHashedEntries = size_t{1} << 15;

bool seldomRepeats(size_t entries, size_t seen, size_t total) {
  return entries > total / 2 || (seen >= kTrialValues && entries > seen / 8 * 7);
}

template <class T>
std::string bytesOf(T value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <class T>
std::pair<T, T> extremes(const T* values, size_t count) {
  return vectorized([=] {
    T least = values[0];
    T greatest = values[0];
    for (size_t i = 0; i < count; ++i) {
      least = std::min(least, values[i]);
      greatest = std::max(greatest, values[i]);
    }
    return std::pair(least, greatest);
  });
}

/// Numbers the keys, less `least`, that occur. Gives the used ones in order, and none if too many.
template <class T>
Array<RowIndex> codeByTable(const T* keys, size_t count, T least, size_t span, size_t mostEntries,
                            Array<uint32_t>& codes) {
  Array<uint8_t> occurs(span, 0);
  uint8_t* const marks = occurs.data();
  for (size_t i = 0; i < count; ++i) marks[keys[i] - least] = 1;
  Array<RowIndex> used = rowsWhere(marks, span);
  if (used.size() > mostEntries) return {};
  codes.resize(count);
  uint32_t* const out = codes.data();
  if (used.size() == span) {
    vectorized([=] {
      for (size_t i = 0; i < count; ++i) out[i] = static_cast<uint32_t>(keys[i] - least);
    });
    return used;
  }
  Array<uint32_t> table(span);
  uint32_t* const codeOf = table.data();
  for (uint32_t code = 0; code < used.size(); ++code) codeOf[used[code]] = code;
  for (size_t i = 0; i < count; ++i) out[i] = codeOf[keys[i] - least];
  return used;
}

/// Doubles come here as their bits.
template <class T>
void codeByHash(const Column& values, CodedValues& coded) {
  constexpr uint16_t kUnused = UINT16_MAX;
  const size_t count = values.length;
  const size_t slotCount = std::bit_ceil(std::min(count, kMostHashedEntries) * 4);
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
      if (entries.size() == kMostHashedEntries || seldomRepeats(entries.size(), i, count)) return;
      slots[at] = static_cast<uint16_t>(entries.size());
      entries.push(keys[i]);
    }
    codes[i] = slots[at];
  }
  coded.plain = Column::of(values.type, std::move(entries));
  coded.codes = std::move(codes);
}

template <class T>
void codeIntegers(const Column& values, CodedValues& coded) {
  const size_t count = values.length;
  const auto [least, greatest] = extremes(values.data<T>(), count);
  coded.statistics = {bytesOf(least), bytesOf(greatest)};
  const uint64_t reach = static_cast<uint64_t>(greatest) - static_cast<uint64_t>(least);
  if (reach >= count * 2) return codeByHash<T>(values, coded);
  const Array<RowIndex> used =
      codeByTable(values.data<T>(), count, least, reach + 1, count / 2, coded.codes);
  if (used.empty()) return;
  Array<T> entries(used.size());
  for (size_t i = 0; i < used.size(); ++i) entries[i] = least + static_cast<T>(used[i]);
  coded.plain = Column::of(values.type, std::move(entries));
}

void codeDoubles(const Column& values, CodedValues& coded) {
  codeByHash<int64_t>(values, coded);
  const auto [low, high] =
      vectorized([data = coded.plain.data<double>(), count = coded.plain.length] {
        int64_t least = INT64_MAX;
        int64_t greatest = INT64_MIN;
        for (size_t i = 0; i < count; ++i) {
          least = std::min(least, orderedBits(data[i]));
          greatest = std::max(greatest, orderedBits(data[i]));
        }
        return std::pair(fromOrderedBits(least), fromOrderedBits(greatest));
      });
  // Readers disagree on where NaN sorts, so bounds beside one would mislead some.
  if (!std::isnan(high)) coded.statistics = {bytesOf(low == 0 ? -0.0 : low), bytesOf(high)};
}

void internText(const Column& plain, CodedValues& coded) {
  coded.plain = plain;
  CellInterner interner;
  Array<uint32_t> codes(plain.length);
  std::array<std::string_view, CellInterner::kRun> texts;
  for (size_t start = 0; start < plain.length; start += texts.size()) {
    const size_t count = std::min(texts.size(), plain.length - start);
    for (size_t i = 0; i < count; ++i) texts[i] = plain.plainText(start + i);
    interner.intern({texts.data(), count}, reinterpret_cast<int32_t*>(codes.data() + start));
    if (seldomRepeats(interner.size(), start + count, plain.length)) return;
  }
  coded.plain = interner.finish()->entries();
  coded.codes = std::move(codes);
}

/// The first eight bytes, in an order that agrees with that of the texts.
uint64_t leadOf(std::string_view text) {
  return __builtin_bswap64(loadPrefix(text.data(), text.size()));
}

void codeText(const Column& values, CodedValues& coded) {
  if (values.dictionary && values.dictionary->size() <= values.length * 16) {
    const Array<RowIndex> used = codeByTable(values.codes(), values.length, 0,
                                             values.dictionary->size(), SIZE_MAX, coded.codes);
    coded.plain = take(values.dictionary->entries(), {used.data(), used.size()});
  } else {
    internText(decoded(values), coded);
  }
  std::string_view least = coded.plain.plainText(0);
  std::string_view greatest = least;
  for (size_t i = 1; i < coded.plain.length; ++i) {
    const std::string_view text = coded.plain.plainText(i);
    if (leadOf(text) <= leadOf(least)) least = std::min(least, text);
    if (leadOf(text) >= leadOf(greatest)) greatest = std::max(greatest, text);
  }
  if (std::max(least.size(), greatest.size()) <= kLongestBound) {
    coded.statistics = {std::string(least), std::string(greatest)};
  }
}

}  // namespace

CodedValues codeValues(const Column& values) {
  CodedValues coded{values, {}, {}};
  if (values.length == 0) return coded;
  if (values.type.isText()) {
    codeText(values, coded);
  } else if (values.type.is(TypeId::Double)) {
    codeDoubles(values, coded);
  } else if (values.type.is(TypeId::Boolean)) {
    const auto [least, greatest] = extremes(values.data<uint8_t>(), values.length);
    coded.statistics = {bytesOf(least), bytesOf(greatest)};
  } else if (values.type.width() == 4) {
    codeIntegers<int32_t>(values, coded);
  } else {
    codeIntegers<int64_t>(values, coded);
  }
  return coded;
}

}  // namespace tindra::io::parquet
