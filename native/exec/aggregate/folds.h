#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>

#include "core/hash.h"
#include "core/int128.h"

/// Aggregates with a small state of fixed size. Each is its own state: it takes `kArgs` values of
/// the type In per row, merges with another, and gives an optional Out.
namespace tindra::folds {

struct Count {
  static constexpr size_t kArgs = 0;
  using In = uint8_t;
  using Out = int64_t;
  int64_t count = 0;

  void add() { ++count; }
  void merge(const Count& other) { count += other.count; }
  std::optional<Out> result() const { return count; }
};

template <class T, class Total, bool Mean>
struct Sum {
  static constexpr size_t kArgs = 1;
  using In = T;
  using Out = std::conditional_t<Mean, double, Total>;
  Total total = 0;
  int64_t count = 0;

  void add(T value) {
    total += value;
    ++count;
  }
  void merge(const Sum& other) {
    total += other.total;
    count += other.count;
  }
  std::optional<Out> result() const {
    if (count == 0) return std::nullopt;
    return Mean ? static_cast<Out>(static_cast<double>(total) / static_cast<double>(count))
                : static_cast<Out>(total);
  }
};

/// Of longs and of decimals. Wide enough that only the final total can be too large, whatever the
/// order of the rows. Whoever takes the result checks that it fits its type.
struct Int64Sum {
  static constexpr size_t kArgs = 1;
  using In = int64_t;
  using Out = Int128;
  uint64_t low = 0;
  int64_t high = 0;
  int64_t count = 0;

  void add(int64_t value) { merge({static_cast<uint64_t>(value), value >> 63, 1}); }
  void merge(const Int64Sum& other) {
    low += other.low;
    high += other.high + (low < other.low);
    count += other.count;
  }
  std::optional<Out> result() const {
    return count == 0 ? std::nullopt : std::optional(Int128{high} << 64 | low);
  }
};

/// Likewise. A total past 128 bits comes out as the largest Int128, which fits no type.
struct Int128Sum {
  static constexpr size_t kArgs = 1;
  using In = Int128;
  using Out = Int128;
  UInt128 low = 0;
  int64_t high = 0;
  int64_t count = 0;

  void add(Int128 value) { merge({static_cast<UInt128>(value), value < 0 ? -1 : 0, 1}); }
  void merge(const Int128Sum& other) {
    low += other.low;
    high += other.high + (low < other.low);
    count += other.count;
  }
  std::optional<Out> result() const {
    if (count == 0) return std::nullopt;
    const auto total = static_cast<Int128>(low);
    return high == (total < 0 ? -1 : 0) ? total : kMaxInt128;
  }
};

template <bool Greatest>
struct Int128Extreme {
  static constexpr size_t kArgs = 1;
  using In = Int128;
  using Out = Int128;
  /// No decimal is as large.
  static constexpr Int128 kNone = Greatest ? -kMaxInt128 : kMaxInt128;
  Int128 best = kNone;

  void add(Int128 value) { best = Greatest ? std::max(best, value) : std::min(best, value); }
  void merge(const Int128Extreme& other) { add(other.best); }
  std::optional<Out> result() const { return best == kNone ? std::nullopt : std::optional(best); }
};

template <class T, bool Greatest>
struct Extreme {
  static constexpr size_t kArgs = 1;
  using In = T;
  using Out = T;
  int64_t best = Greatest ? INT64_MIN : INT64_MAX;
  int64_t seen = 0;

  void add(T value) {
    if constexpr (std::is_floating_point_v<T>) {
      merge({orderedBits(value), 1});
    } else {
      merge({value, 1});
    }
  }
  void merge(const Extreme& other) {
    best = Greatest ? std::max(best, other.best) : std::min(best, other.best);
    seen |= other.seen;
  }
  std::optional<Out> result() const {
    if (seen == 0) return std::nullopt;
    if constexpr (std::is_floating_point_v<T>) return fromOrderedBits(best);
    return static_cast<T>(best);
  }
};

/// Deviations are taken from the running mean, which keeps the digits that a sum of squares loses.
struct Variance {
  static constexpr size_t kArgs = 1;
  using In = double;
  using Out = double;
  double count = 0;
  double mean = 0;
  double squares = 0;

  void add(double value) {
    const double step = value - mean;
    mean += step * (1 / ++count);
    squares += step * (value - mean);
  }
  void merge(const Variance& other) {
    if (other.count == 0) return;
    const double step = other.mean - mean;
    const double share = other.count / (count + other.count);
    squares += other.squares + (step * count) * (step * share);
    mean += step * share;
    count += other.count;
  }
  std::optional<Out> result() const {
    return count < 2 ? std::nullopt : std::optional(squares / (count - 1));
  }
};

template <bool Correlation>
struct Covariance {
  static constexpr size_t kArgs = 2;
  using In = double;
  using Out = double;
  Variance x;
  Variance y;
  double products = 0;

  void add(double a, double b) {
    const double step = a - x.mean;
    x.add(a);
    y.add(b);
    products += step * (b - y.mean);
  }
  void merge(const Covariance& other) {
    if (other.x.count == 0) return;
    const double share = other.x.count / (x.count + other.x.count);
    products +=
        other.products + ((other.x.mean - x.mean) * x.count) * ((other.y.mean - y.mean) * share);
    x.merge(other.x);
    y.merge(other.y);
  }
  std::optional<Out> result() const {
    if (x.count < 2) return std::nullopt;
    if (!Correlation) return products / (x.count - 1);
    if (x.squares == 0 || y.squares == 0) return std::nullopt;
    return std::clamp(products / (std::sqrt(x.squares) * std::sqrt(y.squares)), -1.0, 1.0);
  }
};

}  // namespace tindra::folds
