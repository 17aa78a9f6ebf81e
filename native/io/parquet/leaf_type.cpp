#include "io/parquet/leaf_type.h"

#include <bit>

namespace tindra::io::parquet {
namespace {

constexpr int64_t kMillis = 1000;
constexpr int64_t kMicros = 1'000'000;

LeafType decimalLeaf(int64_t precision) {
  if (precision <= digitsInBytes(4)) return {Physical::Int32, 4};
  if (precision <= digitsInBytes(8)) return {Physical::Int64, 8};
  if (precision > kMaxDecimalPrecision) return {Physical::FixedBytes, kWideDecimalBytes, true};
  size_t width = 9;
  while (digitsInBytes(width) < precision) ++width;
  return {Physical::FixedBytes, width, true};
}

void writeConverted(ThriftWriter& out, Converted converted) {
  out.write32(6, static_cast<int>(converted));
}

void writeLogical(ThriftWriter& out, Logical logical, FunctionRef<void()> writeFields) {
  out.writeStruct(10, [&] { out.writeStruct(static_cast<int>(logical), writeFields); });
}

void annotateInteger(ThriftWriter& out, const StoredType& type) {
  const bool isSigned = type.kind == StoredKind::Int;
  if (isSigned && type.width >= 4) return;
  const auto narrowest = static_cast<int>(isSigned ? Converted::Int8 : Converted::Uint8);
  writeConverted(out, static_cast<Converted>(narrowest + std::countr_zero(type.width)));
  writeLogical(out, Logical::Integer, [&] {
    out.write8(1, static_cast<int>(type.width * 8));
    out.writeFlag(2, isSigned);
  });
}

void annotateTime(ThriftWriter& out, const StoredType& type) {
  const int64_t ticks = type.ticksPerSecond * ticksFactor(type);
  const bool isUtc = !type.zone.empty();
  // The older annotations stand for UTC, and have no nanoseconds.
  if (isUtc && ticks == kMillis) writeConverted(out, Converted::TimestampMillis);
  if (isUtc && ticks == kMicros) writeConverted(out, Converted::TimestampMicros);
  writeLogical(out, type.kind == StoredKind::Time ? Logical::Time : Logical::Timestamp, [&] {
    out.writeFlag(1, isUtc);
    out.writeStruct(2, [&] { out.writeEmpty(ticks == kMillis ? 1 : ticks == kMicros ? 2 : 3); });
  });
}

}  // namespace

void adaptToParquet(StoredType& type) {
  if (type.kind == StoredKind::Date) type.width = 4;
  if (type.kind == StoredKind::FixedList) type.kind = StoredKind::List;
  if (type.kind == StoredKind::FixedBinary && type.width == 0) type.kind = StoredKind::Binary;
  if (type.kind == StoredKind::Duration) {
    type.kind = StoredKind::Int;
    type.ticksPerSecond = 0;
  }
  for (StoredType& child : type.children) adaptToParquet(child);
}

LeafType leafTypeOf(const StoredType& type) {
  const auto integer = [&](bool isWide) {
    return LeafType{isWide ? Physical::Int64 : Physical::Int32, isWide ? 8U : 4U, false,
                    type.kind == StoredKind::Uint};
  };
  switch (type.kind) {
    case StoredKind::Boolean: return {Physical::Boolean};
    case StoredKind::Null:
    case StoredKind::Int:
    case StoredKind::Uint:
    case StoredKind::Date:
    case StoredKind::Timestamp: return integer(type.width == 8);
    case StoredKind::Time: return integer(type.ticksPerSecond > kMillis);
    case StoredKind::Float:
      if (type.width == 2) return {Physical::FixedBytes, 2};
      return {type.width == 4 ? Physical::Float : Physical::Double, type.width};
    case StoredKind::Decimal: return decimalLeaf(type.precision);
    case StoredKind::Uuid:
    case StoredKind::FixedBinary: return {Physical::FixedBytes, type.width};
    case StoredKind::String:
    case StoredKind::Enum:
    case StoredKind::Json:
    case StoredKind::Binary: return {Physical::Bytes};
    case StoredKind::Default:
    case StoredKind::Duration:
    case StoredKind::List:
    case StoredKind::FixedList:
    case StoredKind::Map:
    case StoredKind::Struct: break;
  }
  failInternally("a stored type that is no Parquet leaf");
}

void writeAnnotation(ThriftWriter& out, const StoredType& type) {
  const auto annotate = [&](std::optional<Converted> converted, Logical logical) {
    if (converted) writeConverted(out, *converted);
    writeLogical(out, logical, [] {});
  };
  switch (type.kind) {
    case StoredKind::Null: return annotate({}, Logical::Null);
    case StoredKind::Int:
    case StoredKind::Uint: return annotateInteger(out, type);
    case StoredKind::Float:
      if (type.width == 2) annotate({}, Logical::Float16);
      return;
    case StoredKind::Decimal:
      writeConverted(out, Converted::Decimal);
      out.write32(7, type.scale);
      out.write32(8, type.precision);
      return writeLogical(out, Logical::Decimal, [&] {
        out.write32(1, type.scale);
        out.write32(2, type.precision);
      });
    case StoredKind::Date: return annotate(Converted::Date, Logical::Date);
    case StoredKind::Time:
    case StoredKind::Timestamp: return annotateTime(out, type);
    case StoredKind::String: return annotate(Converted::Utf8, Logical::String);
    case StoredKind::Enum: return annotate(Converted::Enum, Logical::Enum);
    case StoredKind::Json: return annotate(Converted::Json, Logical::Json);
    case StoredKind::Uuid: return annotate({}, Logical::Uuid);
    case StoredKind::List: return annotate(Converted::List, Logical::List);
    case StoredKind::Map: return annotate(Converted::Map, Logical::Map);
    default: return;
  }
}

}  // namespace tindra::io::parquet
