#pragma once

#include <cstdint>
#include <vector>

namespace tindra {

/// A zone's offsets from UTC. They come from JavaScript's Intl, so no zone files are needed.
class TimeZone {
 public:
  /// UTC.
  TimeZone() = default;
  /// `offsets[i]` holds until the instant `changes[i]`, and the last from then on. Both are in
  /// seconds, and the changes are listed up to the end of 2099.
  TimeZone(std::vector<int64_t> changes, std::vector<int64_t> offsets)
      : changes_(std::move(changes)), offsets_(std::move(offsets)) {}

  bool isUtc() const { return changes_.empty() && offsets_[0] == 0; }
  /// In microseconds, as are all times below.
  int64_t offsetAt(int64_t instant) const;
  int64_t toLocal(int64_t instant) const { return instant + offsetAt(instant); }
  /// A wall time that occurs twice gives the earlier instant; one that is skipped moves forward.
  int64_t toInstant(int64_t local) const;

 private:
  std::vector<int64_t> changes_;
  std::vector<int64_t> offsets_{0};
};

}  // namespace tindra
