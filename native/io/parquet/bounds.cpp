#include "io/parquet/bounds.h"

#include <array>
#include <cmath>

#include "core/builders.h"
#include "core/cpu.h"
#include "core/hash.h"
#include "core/min_max.h"
#include "io/write/to_stored.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kMaxBoundBytes = 256;

template <class T>
Column pairOf(const DataType& type, T min, T max) {
  return Column::of(type, Array<T>::copyOf(std::array{min, max}));
}

template <class T>
Column extremesAs(const Column& values) {
  const auto [low, high] = minAndMax(values.data<T>(), values.length);
  return pairOf(values.type, low, high);
}

Column extremeDoubles(const Column& values) {
  const auto [low, high] = vectorized([data = values.data<double>(), count = values.length] {
    int64_t min = INT64_MAX;
    int64_t max = INT64_MIN;
    for (size_t i = 0; i < count; ++i) {
      min = std::min(min, orderedBits(data[i]));
      max = std::max(max, orderedBits(data[i]));
    }
    return std::pair(fromOrderedBits(min), fromOrderedBits(max));
  });
  return pairOf(values.type, low == 0 ? -0.0 : low, high);
}

/// The first eight bytes, in an order that agrees with that of the texts.
uint64_t leadOf(std::string_view text) {
  return __builtin_bswap64(loadPrefix(text.data(), text.size()));
}

Column extremeTexts(const Column& values) {
  std::string_view min = values.plainText(0);
  std::string_view max = min;
  for (size_t i = 1; i < values.length; ++i) {
    const std::string_view text = values.plainText(i);
    if (leadOf(text) <= leadOf(min)) min = std::min(min, text);
    if (leadOf(text) >= leadOf(max)) max = std::max(max, text);
  }
  TextBuilder both;
  both.add(min);
  both.add(max);
  return both.finish(values.type.id());
}

}  // namespace

Column extremesOf(const Column& values, const LeafType& type) {
  switch (values.type.physical()) {
    case PhysicalType::UInt8: return extremesAs<uint8_t>(values);
    case PhysicalType::Int32: return extremesAs<int32_t>(values);
    case PhysicalType::Int64:
      return type.isUnsigned ? extremesAs<uint64_t>(values) : extremesAs<int64_t>(values);
    case PhysicalType::Int128: return extremesAs<Int128>(values);
    case PhysicalType::Float64: return extremeDoubles(values);
    case PhysicalType::Text: return extremeTexts(values);
    case PhysicalType::List:
    case PhysicalType::Struct: break;
  }
  failInternally("a nested Parquet leaf");
}

Statistics boundsOf(const Column& extremes, const LeafType& type) {
  if (extremes.type.isText()) {
    const std::string_view min = extremes.plainText(0);
    const std::string_view max = extremes.plainText(1);
    // The bytes of the widest decimals are not in the order of their values.
    if (type.bigEndian || std::max(min.size(), max.size()) > kMaxBoundBytes) return {};
    return {std::string(min), std::string(max)};
  }
  // Readers disagree on where NaN sorts, so bounds beside one would mislead some.
  if (extremes.type.is(TypeId::Double) && std::isnan(extremes.data<double>()[1])) return {};
  const size_t width = std::max<size_t>(type.width, 1);
  Array<char> bytes;
  appendFixedWidth(extremes, width, type.bigEndian, bytes);
  return {std::string(bytes.data(), width), std::string(bytes.data() + width, width)};
}

}  // namespace tindra::io::parquet
