#include "ml/data/levels.h"

#include <array>
#include <cmath>
#include <numeric>

#include "core/physical_type.h"
#include "core/scalar_text.h"

namespace tindra::ml {

Column asDoubles(const Column& column) {
  if (column.type.is(TypeId::Double)) return column;
  Array<double> values(column.length);
  visitNarrow(column.type.physical(),
              [&]<class T>(T) { std::copy_n(column.data<T>(), column.length, values.data()); });
  return Column::of(TypeId::Double, std::move(values), column.validity);
}

Column withNaNForNull(const Column& numbers) {
  Array<double> values(numbers.length);
  const double* given = numbers.data<double>();
  const uint8_t* valid = numbers.valid();
  for (size_t i = 0; i < numbers.length; ++i) values[i] = valid[i] != 0 ? given[i] : NAN;
  return Column::of(TypeId::Double, std::move(values));
}

std::string describeNumber(double value) {
  std::array<char, kScalarTextBytes> text{};
  return {text.data(), writeDouble(text.data(), value)};
}

std::string describeCell(const Column& column, size_t row) {
  if (column.isNull(row)) return "null";
  if (column.type.isText()) return quoteForMessage(column.text(row));
  const double value = asDoubles(column.slice(row, 1)).data<double>()[0];
  if (column.type.is(TypeId::Boolean)) return value != 0 ? "true" : "false";
  return describeNumber(value);
}

Column LevelCollector::encode(const Column& column) {
  Array<int32_t> codes(column.length, -1);
  const std::lock_guard lock(mutex_);
  if (column.dictionary) {
    encodeDictionary(column, codes.data());
  } else if (!type_.isText()) {
    encodeFixed(column, codes.data());
  } else {
    for (size_t i = 0; i < column.length; ++i) {
      if (!column.isNull(i)) codes[i] = interner_.intern(column.plainText(i));
    }
  }
  return Column::of(TypeId::Int, std::move(codes));
}

void LevelCollector::encodeDictionary(const Column& column, int32_t* codes) {
  if (column.dictionary != dictionary_) {
    codeOfEntry_ = Array<int32_t>(column.dictionary->size(), -1);
    dictionary_ = column.dictionary;
  }
  const int32_t* entries = column.codes();
  const uint8_t* valid = column.valid();
  int32_t* known = codeOfEntry_.data();
  for (size_t i = 0; i < column.length; ++i) {
    if (valid != nullptr && valid[i] == 0) continue;
    if (known[entries[i]] < 0) known[entries[i]] = interner_.intern(column.text(i));
    codes[i] = known[entries[i]];
  }
}

void LevelCollector::encodeFixed(const Column& column, int32_t* codes) {
  struct Recent {
    int64_t key = 0;
    int32_t code = -1;
  };
  // Most such columns are class labels, whose few values never leave this cache.
  std::array<Recent, 256> recent{};
  const uint8_t* valid = column.valid();
  visitNarrow(type_.physical(), [&]<class T>(T) {
    const T* values = column.data<T>();
    for (size_t i = 0; i < column.length; ++i) {
      if (valid != nullptr && valid[i] == 0) continue;
      const int64_t key = std::is_floating_point_v<T> ? orderedBits(static_cast<double>(values[i]))
                                                      : static_cast<int64_t>(values[i]);
      Recent& seen = recent[static_cast<uint64_t>(key) * 0x9e3779b97f4a7c15 >> 56];
      if (seen.code < 0 || seen.key != key) {
        const std::array<int64_t, 3> padded{key};
        seen = {key, interner_.intern({reinterpret_cast<const char*>(padded.data()), sizeof key})};
      }
      codes[i] = seen.code;
    }
  });
}

contract::Level LevelCollector::placeholder() const {
  if (type_.isText()) return std::string();
  return type_.is(TypeId::Boolean) ? contract::Level(false) : contract::Level(0.0);
}

std::vector<contract::Level> LevelCollector::finish(Array<int32_t>& ranks) const {
  const auto keyOf = [&](size_t code) {
    return static_cast<int64_t>(loadWord(interner_[code].data()));
  };
  Array<uint32_t> order(interner_.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&, text = type_.isText()](uint32_t a, uint32_t b) {
    return text ? interner_[a] < interner_[b] : keyOf(a) < keyOf(b);
  });
  ranks = Array<int32_t>(order.size());
  std::vector<contract::Level> levels;
  levels.reserve(order.size());
  for (const uint32_t code : order) {
    ranks[code] = static_cast<int32_t>(levels.size());
    constexpr int64_t kExact = int64_t{1} << 53;
    if (type_.isText()) {
      levels.emplace_back(std::string(interner_[code]));
    } else if (type_.is(TypeId::Double)) {
      levels.emplace_back(fromOrderedBits(keyOf(code)));
    } else if (type_.is(TypeId::Boolean)) {
      levels.emplace_back(keyOf(code) != 0);
    } else if (const int64_t key = keyOf(code); key > -kExact && key < kExact) {
      levels.emplace_back(static_cast<double>(key));
    } else {
      levels.emplace_back(Int128{key});
    }
  }
  return levels;
}

}  // namespace tindra::ml
