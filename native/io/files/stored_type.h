#pragma once

#include "contract/generated/files.h"

/// A reader notes each column's stored type, TypeScript follows the column through the plan, and a
/// writer gives it that type again. See lib/engine/local/files/stored-types.ts.
namespace tindra::io {

using contract::StoredKind;
using contract::StoredType;

/// A decimal of this many digits can be had again from its nearest double.
inline constexpr int kDoubleDigits = 15;
/// Of Arrow's decimal256.
inline constexpr size_t kWideDecimalBytes = 32;
inline constexpr int kMaxWidePrecision = 76;

/// The most digits that so many bytes of two's complement always hold.
constexpr int digitsInBytes(size_t bytes) {
  return static_cast<int>((bytes * 8 - 1) * 30103 / 100'000);
}

/// What a computed column is written as.
StoredType defaultStoredType(const DataType& type);

/// What to write a column of `type` as: `wanted`, with defaults where it asks for them and where
/// the values can no longer be had exactly.
StoredType resolveStoredType(const DataType& type, const StoredType& wanted);

/// What two files' columns can both be written as, if anything.
std::optional<StoredType> commonStoredType(const StoredType& a, const StoredType& b);

/// Whether reading it as `type` can turn different values into the same.
bool isReadLossily(const StoredType& stored, const DataType& type, bool isUtc);

}  // namespace tindra::io
