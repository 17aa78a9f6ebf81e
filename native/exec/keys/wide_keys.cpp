#include "exec/keys/wide_keys.h"

namespace tindra {

std::vector<Column> splitWideKeys(std::span<const Column> keys) {
  std::vector<Column> words;
  words.reserve(keys.size());
  for (const Column& key : keys) {
    if (!key.type.is(PhysicalType::Int128)) {
      words.push_back(key);
      continue;
    }
    Array<int64_t> high(key.length);
    Array<int64_t> low(key.length);
    for (size_t i = 0; i < key.length; ++i) {
      high[i] = highWord(key.data<Int128>()[i]);
      low[i] = lowWord(key.data<Int128>()[i]);
    }
    words.push_back(Column::of(TypeId::Long, std::move(high), key.validity));
    words.push_back(Column::of(TypeId::Long, std::move(low), key.validity));
  }
  return words;
}

Types splitWideKeys(const Types& types) {
  Types words;
  for (const DataType& type : types) {
    if (type.is(PhysicalType::Int128)) {
      words.insert(words.end(), 2, TypeId::Long);
    } else {
      words.push_back(type);
    }
  }
  return words;
}

std::vector<Column> joinWideKeys(std::span<const Column> words, const Types& types) {
  std::vector<Column> keys;
  auto next = words.begin();
  for (const DataType& type : types) {
    if (!type.is(PhysicalType::Int128)) {
      keys.push_back(*next++);
      continue;
    }
    const Column& high = *next++;
    const Column& low = *next++;
    Array<UInt128> values(low.length);
    for (size_t i = 0; i < low.length; ++i) {
      values[i] = (static_cast<UInt128>(high.data<int64_t>()[i]) << 64) +
                  static_cast<UInt128>(low.data<int64_t>()[i]);
    }
    keys.push_back(Column::of(type, std::move(values), low.validity));
  }
  return keys;
}

}  // namespace tindra
