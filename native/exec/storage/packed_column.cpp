// Frame-of-reference packing (Goldstein et al., 1998), in whole bytes. Widening a batch in the
// cache costs less than reading it at full width from memory. Every value comes back, even under a
// null.
#include "exec/storage/packed_column.h"

#include "core/bits.h"
#include "core/min_max.h"

namespace tindra {
namespace {

/// Calls `visit` with a value of the wide type, and one of the narrow.
template <class F>
Buffer visitWidths(size_t wide, size_t narrow, F visit) {
  if (wide == 4) return narrow == 1 ? visit(uint32_t{}, uint8_t{}) : visit(uint32_t{}, uint16_t{});
  if (narrow == 4) return visit(uint64_t{}, uint32_t{});
  return narrow == 1 ? visit(uint64_t{}, uint8_t{}) : visit(uint64_t{}, uint16_t{});
}

/// 0 unless it holds integers or codes.
size_t integerWidthOf(const Column& column) {
  if (column.dictionary || column.type.is(PhysicalType::Int32)) return 4;
  return column.type.is(PhysicalType::Int64) ? 8 : 0;
}

std::pair<int64_t, int64_t> rangeOf(const Column& column) {
  if (column.dictionary && column.dictionary->size() <= UINT8_MAX + 1) return {0, UINT8_MAX};
  if (integerWidthOf(column) == 4) return minAndMax(column.data<int32_t>(), column.length);
  return minAndMax(column.data<int64_t>(), column.length);
}

}  // namespace

std::shared_ptr<const PackedColumn> PackedColumn::of(const Column& column) {
  const size_t rows = column.length;
  if (column.type.isNested() || rows == 0) return nullptr;
  PackedColumn packed;
  packed.rest_ = column;
  if (const size_t wide = integerWidthOf(column); wide != 0) {
    const auto [min, max] = rangeOf(column);
    const uint64_t span = static_cast<uint64_t>(max) - static_cast<uint64_t>(min);
    const size_t width = span <= UINT8_MAX    ? 1
                         : span <= UINT16_MAX ? 2
                         : span <= UINT32_MAX ? 4
                                              : 8;
    packed.min_ = min;
    packed.width_ = width < wide ? width : 0;
  }
  if (packed.width_ == 0 && !column.validity) return nullptr;
  if (packed.width_ != 0) {
    const auto narrow = [&]<class Wide, class Narrow>(Wide, Narrow) {
      Array<Narrow> values(rows);
      vectorized([rows, in = column.data<Wide>(), out = values.data(),
                  min = static_cast<Wide>(packed.min_)] {
        for (size_t i = 0; i < rows; ++i) out[i] = static_cast<Narrow>(in[i] - min);
      });
      return values.freeze();
    };
    packed.narrow_ = visitWidths(integerWidthOf(column), packed.width_, narrow);
    packed.rest_.values = {};
  }
  if (column.validity) {
    Array<char> bits;
    packBits(column.valid(), rows, bits);
    packed.validityBits_ = bits.freeze();
    packed.rest_.validity = {};
  }
  return std::make_shared<const PackedColumn>(std::move(packed));
}

size_t PackedColumn::byteSize() const {
  return validityBits_.bytes() + (width_ != 0 ? narrow_.bytes() : rest_.byteSize());
}

template <class RowAt>
Column PackedColumn::widened(size_t count, RowAt rowAt) const {
  const auto widen = [&]<class Wide, class Narrow>(Wide, Narrow) {
    Array<Wide> values(count);
    vectorized([count, rowAt, in = narrow_.as<Narrow>(), out = values.data(),
                min = static_cast<Wide>(min_)] {
      for (size_t i = 0; i < count; ++i) out[i] = min + in[rowAt(i)];
    });
    return values.freeze();
  };
  return {.type = rest_.type,
          .length = count,
          .values = visitWidths(integerWidthOf(rest_), width_, widen),
          .dictionary = rest_.dictionary};
}

Column PackedColumn::slice(size_t first, size_t count) const {
  Column column = width_ != 0 ? widened(count, [first](size_t i) { return first + i; })
                              : rest_.slice(first, count);
  if (validityBits_) {
    Array<uint8_t> valid(count);
    unpackBits(validityBits_.as<char>(), first, count, valid.data());
    column.validity = valid.freeze();
  }
  return column;
}

Column PackedColumn::take(size_t first, Rows rows) const {
  const auto rowAt = [first, at = rows.data()](size_t i) { return first + at[i]; };
  Column column = width_ != 0 ? widened(rows.size(), rowAt)
                              : tindra::take(rest_.slice(first, rest_.length - first), rows);
  if (validityBits_) {
    Array<uint8_t> valid(rows.size());
    const auto* bits = validityBits_.as<uint8_t>();
    for (size_t i = 0; i < rows.size(); ++i) valid[i] = bits[rowAt(i) / 8] >> rowAt(i) % 8 & 1;
    column.validity = valid.freeze();
  }
  return column;
}

}  // namespace tindra
